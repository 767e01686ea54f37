// What `independence` supplies to the search for plausible orders.
#pragma once

#include <map>
#include <vector>

#include "order_search/order_evidence.hpp"
#include "order_search/presumed_steps.hpp"
#include "step_tests/independence_test.hpp"

namespace causalci::detail {

struct EarlierSearch {
  std::vector<std::vector<int>> best_orders;
  StepSet passed;
};

class IndependenceEvidence : public OrderEvidence {
 public:
  // The rows and the limit must outlive it.
  IndependenceEvidence(const TestedRows& rows, WorkLimit& limit, std::size_t memory_limit)
      : limit_(limit), singles_(rows, limit.monitor(), memory_limit) {}

  std::vector<StepPvalues*> tests_given(const AdmissibleOrders& admissible) override;
  std::vector<Diagnostic> misfits(const PlausibleOrders& orders, bool with_knowledge) const override;
  // Notes the best order behind the set.
  void annotate(RobustSet& set, const PlausibleOrders& orders) const override;
  using OrderEvidence::annotate;

  // What the searches so far have found, for a search on nearly the same rows.
  EarlierSearch findings() const;

 private:
  WorkLimit& limit_;
  SinglePvalues singles_;
  std::map<FewValuedBefore, StepPvalues> tests_;
  mutable std::vector<std::vector<int>> best_orders_;
};

}  // namespace causalci::detail
