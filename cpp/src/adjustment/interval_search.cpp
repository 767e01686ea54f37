#include "adjustment/interval_search.hpp"

#include <algorithm>
#include <map>

#include "adjustment/branch_and_bound.hpp"
#include "adjustment/listed_sets.hpp"

namespace causalci::detail {
namespace {

// Up to this many sets before a cause, its effects share one list of regressions. With more, the bounds save more than
// the sharing, and they belong to one effect.
constexpr std::size_t most_shared_sets = 1 << 13;

std::optional<std::vector<VariableSet>> few_sets_before(int cause, const AdmissibleOrders& orders) {
  std::vector<VariableSet> all;
  for (const PartialOrder& order : orders) {
    const auto sets = order.prefixes(order.before(cause), most_shared_sets - all.size());
    if (!sets) return std::nullopt;
    all.insert(all.end(), sets->begin(), sets->end());
  }
  return all;
}

}  // namespace

void unite_all(IntervalRule& rule, const AdmissibleOrders& orders, const std::vector<UnionTarget*>& targets,
               WorkLimit& limit) {
  std::map<int, std::vector<UnionTarget*>> by_cause;
  for (UnionTarget* target : targets) by_cause[target->pair.cause].push_back(target);
  auto waiting = static_cast<double>(targets.size());
  // About twice an equal share of what is left, as most need far less.
  const auto allow_for = [&](std::size_t count) {
    const double used = std::min(limit.share_used(), 1.0), taken = static_cast<double>(count);
    limit.allow(used + (1 - used) * 2 * taken / (waiting + taken));
  };
  for (const auto& [cause, of_cause] : by_cause) {
    std::map<int, std::vector<UnionTarget*>> by_effect;
    for (UnionTarget* target : of_cause) by_effect[target->pair.effect].push_back(target);
    allow_for(of_cause.size());
    if (by_effect.size() > 1 && !limit.reached()) {
      const auto sets = few_sets_before(cause, orders);
      if (sets && unite_listed(rule, cause, *sets, of_cause, limit)) {
        waiting -= static_cast<double>(of_cause.size());
        continue;
      }
    }
    for (const auto& [effect, of_pair] : by_effect) {
      allow_for(of_pair.size());
      unite_admissible(rule, {cause, effect}, orders, of_pair, limit);
      waiting -= static_cast<double>(of_pair.size());
    }
  }
}

}  // namespace causalci::detail
