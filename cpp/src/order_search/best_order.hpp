// The admissible order of highest p-value: a widest path through the subsets. Here a p-value includes the checks.
#pragma once

#include <vector>

#include "order_search/step_pvalues.hpp"
#include "orderings/partial_order.hpp"

namespace causalci::detail {

// If even the best order's p-value is lower, no order fits.
inline constexpr double least_fitting_pvalue = 0.05;

// The highest p-value of an admissible order lies between `pvalue` and `at_most`.
struct BestOrder {
  std::vector<int> order;  // Its p-value is at least `pvalue`.
  double pvalue = 0;
  double at_most = 1;

  bool fits() const { return pvalue >= least_fitting_pvalue; }
  // Whether the thresholds below are those of the exact best p-value.
  bool settled() const { return pvalue >= at_most || at_most < least_fitting_pvalue; }
  // The p-value that an order needs in a set that may miss a true order with this chance. It never falls as `pvalue`
  // rises, so a search that is cut short only admits more orders.
  double threshold(double chance) const { return fits() ? pvalue * chance : 0; }
};

// Settles the best order, unless the limit is reached. If none fits, it stops at showing that. `at_most` is a bound
// that is already known.
BestOrder find_best_order(StepPvalues& tests, const AdmissibleOrders& orders, double at_most = 1);

// Where no order fits, goes on to the best p-value itself. No set depends on it, so it gets little work.
void refine_best_order(BestOrder& best, StepPvalues& tests, const AdmissibleOrders& orders);

}  // namespace causalci::detail
