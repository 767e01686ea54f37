// What several environments say about the order, and what a result then reports.
#pragma once

#include <memory>
#include <optional>

#include "adjustment/robust_job.hpp"
#include "order_search/order_evidence.hpp"
#include "step_tests/environment_pool.hpp"
#include "step_tests/moved_variables.hpp"

namespace causalci::detail {

class EnvironmentEvidence : public OrderEvidence {
 public:
  // Throws DataError if an environment that must be fitted alone cannot be. Both must outlive this.
  EnvironmentEvidence(RobustJob& job, const EnvironmentLayout& layout);

  const AdjustedSample& reference_sample() const { return reference_->sample; }

  std::vector<StepPvalues*> tests_given(const AdmissibleOrders& admissible) override;
  double pvalue_bound(const PartialOrder& order) const override;
  std::vector<Diagnostic> misfits(const PlausibleOrders& orders, bool with_knowledge) const override;
  void annotate(RobustSet& set, const PlausibleOrders& orders) const override;
  void annotate(IndependenceOrderingSet& set, const PlausibleOrders& orders) const override;

 private:
  EnvironmentFit fit_of(const PlausibleOrders& orders) const;
  EnvironmentFindings findings(const PlausibleOrders& orders) const;
  std::vector<Move> unexplained(const AdmissibleOrders& orders, double threshold) const;
  Diagnostic unexplained_moves(const PlausibleOrders& orders, bool with_knowledge) const;

  const CommonOptions& options_;
  const EnvironmentLayout& layout_;
  std::shared_ptr<const PooledSample> reference_;
  std::optional<MovedVariables> moved_;  // With known targets.
  std::vector<std::unique_ptr<StepPvalues>> tests_;
};

}  // namespace causalci::detail
