#include "order_search/best_order.hpp"

#include <algorithm>
#include <cmath>

#include "order_search/path_search.hpp"

namespace causalci::detail {
namespace {

// Enough to test every step of ten variables.
constexpr double refinement_passes = 1e6;

// Finds ever better orders among those whose p-value is at least `floor`, until there is none.
void improve_best_order(BestOrder& best, double floor, StepPvalues& tests, const AdmissibleOrders& orders) {
  const auto needed = [&] { return std::max(floor, std::nextafter(best.pvalue, 2.0)); };
  for (const PartialOrder& order : orders) {
    PathSearch search(tests, order, needed(), Judged::by_tests_and_checks);
    while (needed() <= best.at_most) {
      const Verdict verdict = search.find_order(best.order);
      if (verdict == Verdict::unknown) return;
      if (verdict == Verdict::no) break;
      best.pvalue = tests.pvalue_of(best.order);
      search.raise_threshold(needed());
    }
  }
  best.at_most = std::min(best.at_most, std::max(best.pvalue, std::nextafter(floor, 0.0)));
}

}  // namespace

BestOrder find_best_order(StepPvalues& tests, const AdmissibleOrders& orders, double at_most) {
  BestOrder best{orders.front().some_order(), 0, at_most};
  improve_best_order(best, least_fitting_pvalue, tests, orders);
  return best;
}

// A low threshold rejects few steps and so visits many sets. The floor is therefore lowered by stages, down to 0.
void refine_best_order(BestOrder& best, StepPvalues& tests, const AdmissibleOrders& orders) {
  if (best.at_most >= least_fitting_pvalue) return;
  tests.limit().allow(1, refinement_passes);
  for (double floor = least_fitting_pvalue; floor > 0 && best.pvalue < best.at_most;) {
    floor *= floor;
    improve_best_order(best, floor, tests, orders);
    if (tests.limit().reached()) return;
  }
}

}  // namespace causalci::detail
