#include "order_search/ordering_set.hpp"

#include <algorithm>
#include <map>

#include "order_search/order_layers.hpp"
#include "order_search/plausible_orders.hpp"
#include "runtime/checks.hpp"
#include "runtime/findings.hpp"

namespace causalci {
namespace detail {
namespace {

// The share of the limit by which the best order must be found, and by which the tests must end.
constexpr double ordering_best_share = 0.4, ordering_test_share = 0.9;

// Where prior knowledge has no simple form, untested layers are added to count the orders, up to this many steps.
constexpr std::size_t most_counted_steps = 1'000'000;

// The sets whose steps are handed to the threads at once.
constexpr std::size_t sets_per_batch = 256;

using Rejections = std::map<VariableSet, VariableSet>;

std::bitset<max_variables> to_bitset(const VariableSet& set) {
  std::bitset<max_variables> bits;
  for (const int v : members_of(set)) bits.set(v);
  return bits;
}

// The steps from the last layer that miss the threshold; nothing if a limit stops the tests.
std::optional<Rejections> test_layer(const OrderLayers& layers, StepPvalues& tests, double threshold) {
  const auto next_steps = layers.next_steps();
  Rejections rejected;
  for (std::size_t first = 0; first < next_steps.size(); first += sets_per_batch) {
    std::vector<Step> steps;
    for (std::size_t k = first; k < std::min(next_steps.size(), first + sets_per_batch); ++k) {
      for (const int v : members_of(next_steps[k].second)) steps.push_back({next_steps[k].first, v});
    }
    const std::vector<StepPvalue> pvalues = tests.test(steps, threshold);
    for (std::size_t k = 0; k < steps.size(); ++k) {
      const Verdict verdict = pvalues[k].reaches(threshold);
      if (verdict == Verdict::unknown) return std::nullopt;
      if (verdict == Verdict::no) rejected[steps[k].placed].insert(steps[k].next);
    }
  }
  return rejected;
}

// Returns whether every layer was tested.
bool add_tested_layers(OrderLayers& layers, StepPvalues& tests, IndependenceOrderingSet& set) {
  while (layers.depth() < tests.variables()) {
    const auto rejected = test_layer(layers, tests, set.least_level);
    if (!rejected) return false;
    const std::size_t bytes_before = layers.bytes();
    layers.extend([&](const VariableSet& placed) {
      const auto entry = rejected->find(placed);
      return entry == rejected->end() ? VariableSet() : entry->second;
    });
    tests.limit().hold(layers.bytes() - bytes_before);
    for (const auto& [placed, next] : *rejected) set.rejected.push_back({to_bitset(placed), to_bitset(next)});
  }
  return true;
}

void add_layers_to_count(OrderLayers& layers, int variables, WorkLimit& limit) {
  const std::size_t bytes_before = layers.bytes();
  for (std::size_t steps = 0; !layers.countable();) {
    limit.monitor().check();
    steps += layers.width() * (variables - layers.depth());
    if (steps > most_counted_steps || limit.overdrawn() || !limit.orders_fit(layers.bytes() - bytes_before)) return;
    layers.extend([](const VariableSet&) { return VariableSet(); });
  }
}

void check_ordering(const std::vector<int>& order, int size) {
  if (!std::ranges::is_permutation(order, members_of(first_variables(size)))) {
    throw OptionError("order", text("an ordering must list each of the columns from 0 to ", size - 1, " once"));
  }
}

}  // namespace

IndependenceOrderingSet tested_ordering_set(RobustJob& job, OrderEvidence& evidence) {
  const RobustOptions& options = job.options;
  if (options.bonferroni) throw OptionError("bonferroni", "there is one set of orders, so no correction applies");
  job.limit.allow(ordering_best_share);
  PlausibleOrders orders(evidence, job.admissible, options.alpha);
  const BestOrder& best = orders.best();

  IndependenceOrderingSet set;
  set.alpha = options.alpha;
  set.knowledge = options.knowledge;
  set.least_level = best.threshold(options.alpha);
  set.exact = orders.settled();
  OrderLayers layers(job.admissible);
  job.limit.allow(ordering_test_share);
  if (best.fits() && !add_tested_layers(layers, orders.tests(), set)) set.exact = false;
  set.may_precede = layers.may_precede();
  add_layers_to_count(layers, job.variables(), job.limit);
  set.count = layers.count();

  orders.refine_best();
  set.best = best.order;
  set.best_level = best.pvalue;
  set.best_level_at_most = best.at_most;
  add_diagnostics(set, evidence.misfits(orders, job.has_knowledge()));
  evidence.annotate(set, orders);
  add_diagnostics(set, job.sample_findings);
  if (!set.exact) add_diagnostic(set, job.limit.outer_set_diagnostic());
  return set;
}

}  // namespace detail

bool contains(const IndependenceOrderingSet& set, const std::vector<int>& order) {
  using namespace detail;
  const int size = static_cast<int>(set.best.size());
  check_ordering(order, size);
  const auto agrees = [&](const PartialOrder& known) { return known.admits(order); };
  if (std::ranges::none_of(orders_admitted_by(set.knowledge, size, {}), agrees)) return false;
  std::vector<std::bitset<max_variables>> prefixes(1);
  for (const int v : order) prefixes.push_back(std::bitset(prefixes.back()).set(v));
  return std::ranges::none_of(set.rejected, [&](const RejectedSteps& steps) {
    const std::size_t position = steps.placed.count();
    return position < order.size() && steps.placed == prefixes[position] && steps.next[order[position]];
  });
}

}  // namespace causalci
