// The orders that count for an effect's set, under one state of prior knowledge.
//
// Let a true order have p-value p, so that P(p < a) <= a in large samples, and let best <= 1 be the highest p-value.
// - If the effect comes first in it, the effect is 0, which is in the set when p >= alpha * best.
// - Otherwise its interval, which misses with chance 4 alpha / 5, is in the set when p >= alpha * best / 5.
// Either way the set misses with chance at most alpha. Counting every order where none fits, and counting a step that a
// limit left untested as passed, only enlarge it.
#pragma once

#include <map>
#include <vector>

#include "order_search/best_order.hpp"
#include "order_search/order_evidence.hpp"
#include "order_search/path_search.hpp"

namespace causalci::detail {

class PlausibleOrders {
 public:
  // Finds the best order. `wider` has the same evidence and less knowledge, and so may bound that order's p-value.
  PlausibleOrders(OrderEvidence& evidence, AdmissibleOrders admissible, double alpha,
                  const PlausibleOrders* wider = nullptr);
  PlausibleOrders(const PlausibleOrders&) = delete;
  PlausibleOrders& operator=(const PlausibleOrders&) = delete;

  const AdmissibleOrders& admissible() const { return admissible_; }
  // The test that is used, or the last if no order fits any; and its best order.
  StepPvalues& tests() const { return *tests_; }
  const BestOrder& best() const { return best_; }
  // The best order under each earlier test, which no order was shown to fit.
  const std::vector<BestOrder>& set_aside() const { return set_aside_; }
  // Whether some order was shown to fit the test that assumes most.
  bool first_test_fits() const { return set_aside_.empty() && best_.fits(); }
  // Whether no limit has changed which orders count.
  bool settled() const;
  // Whether the verdicts below are those of the exact search, where they are not unknown. That needs less: if the best
  // p-value is only bounded, an order is confirmed against its upper bound, and rejected against its lower one.
  bool verdicts_are_exact() const;
  void refine_best() { refine_best_order(best_, *tests_, admissible_); }

  // Whether an order of at least this share of the best p-value has `first` before `second`.
  Verdict may_precede(int first, int second, double share_of_best);
  // Whether the interval for this set before the cause counts.
  Verdict counts(const VariableSet& controls, int cause);

  // Tries to list, for these pairs, all the sets whose intervals may count; sets_before then gives them.
  bool sweep(const std::vector<Pair>& pairs);
  std::vector<VariableSet> sets_before(int cause);

 private:
  Verdict has_order(int first, int second, double threshold);

  const OrderEvidence& evidence_;
  AdmissibleOrders admissible_;
  StepPvalues* tests_ = nullptr;
  BestOrder best_;
  std::vector<BestOrder> set_aside_;
  std::vector<PathSearch> counted_;    // One for each admissible partial order.
  std::vector<PathSearch> confirmed_;  // The same at the best p-value's upper bound, while that is worth trying.
  // For each threshold, and each variable: those that come after it in an order that has been found.
  std::map<double, std::vector<VariableSet>> seen_after_;
};

}  // namespace causalci::detail
