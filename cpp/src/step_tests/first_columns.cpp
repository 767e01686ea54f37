#include "step_tests/first_columns.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "adjustment/branch_and_bound.hpp"
#include "adjustment/listed_sets.hpp"
#include "order_search/plausible_orders.hpp"

namespace causalci::detail {
namespace {

// What the question about one column may cost.
constexpr double passes_per_first_column = 1e6;

// Empty if the knowledge forbids that, or says it already.
AdmissibleOrders orders_starting_with(AdmissibleOrders orders, int first) {
  const int variables = orders.front().variables();
  const auto is_first = [&](const PartialOrder& order) { return order.later(first).size() == variables - 1; };
  if (std::ranges::all_of(orders, is_first)) return {};
  for (int v = 0; v < variables; ++v) {
    if (v != first) orders = orders_with(orders, first, v);
  }
  return orders;
}

// The union starts as every number but 0, so that the search looks only at intervals that contain 0, and ends at the
// first that counts.
bool excludes_zero(PlausibleOrders& orders, const RobustSet& set, IntervalRule& rule, WorkLimit& limit) {
  const Pair pair = set.pair;
  if (orders.may_precede(pair.effect, pair.cause, set.alpha) != Verdict::no) return false;
  UnionTarget target(pair, orders.tests().variables());
  target.plausible = [&](const VariableSet& controls) { return orders.counts(controls, pair.cause); };
  target.intervals.add({whole_line.low, -std::numeric_limits<double>::min()});
  target.intervals.add({std::numeric_limits<double>::min(), whole_line.high});
  const std::array targets{&target};
  if (!orders.sweep({pair}) || !unite_listed(rule, pair.cause, orders.sets_before(pair.cause), targets, limit)) {
    unite_admissible(rule, pair, orders.admissible(), targets, limit);
  }
  return !target.intervals.covers({0, 0});
}

}  // namespace

void find_first_columns(std::span<RobustSet> sets, const VariableSet& few_valued, const AdmissibleOrders& admissible,
                        OrderEvidence& evidence, IntervalRule& rule, WorkLimit& limit) {
  for (const int column : members_of(few_valued)) {
    const auto concerned = [&](const RobustSet& set) { return set.includes_zero && set.pair.effect != column; };
    if (limit.overdrawn() || std::ranges::none_of(sets, concerned)) continue;
    AdmissibleOrders narrowed = orders_starting_with(admissible, column);
    if (narrowed.empty()) continue;
    limit.allow(1, passes_per_first_column);
    PlausibleOrders orders(evidence, std::move(narrowed), sets.front().alpha);
    for (RobustSet& set : sets) {
      if (concerned(set) && excludes_zero(orders, set, rule, limit)) set.zero_unless_first.push_back(column);
    }
  }
}

}  // namespace causalci::detail
