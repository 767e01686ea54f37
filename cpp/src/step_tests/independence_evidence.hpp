// What `independence` supplies to the search for plausible orders.
#pragma once

#include <map>
#include <vector>

#include "order_search/order_evidence.hpp"
#include "step_tests/independence_test.hpp"

namespace causalci::detail {

class IndependenceEvidence : public OrderEvidence {
 public:
  // The rows and the limit must outlive it.
  IndependenceEvidence(const TestedRows& rows, WorkLimit& limit, std::size_t memory_limit)
      : limit_(limit), singles_(rows, limit.monitor(), memory_limit) {}

  std::vector<StepPvalues*> tests_given(const AdmissibleOrders& admissible) override;
  std::vector<Diagnostic> misfits(const PlausibleOrders& orders, bool with_knowledge) const override;

 private:
  WorkLimit& limit_;
  SinglePvalues singles_;
  std::map<FewValuedBefore, StepPvalues> tests_;
};

}  // namespace causalci::detail
