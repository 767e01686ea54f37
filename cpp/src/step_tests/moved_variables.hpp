// Which variables each experiment moved, and what that says about the order.
//
// If a variable's distribution in an experiment is not that in the reference, the variable is a target or descends from
// one, even with curved links and hidden causes. So it cannot come before all of the experiment's targets.
// The m p-values of distribution_tests.hpp share half of the error rate, so each is multiplied by 2 m.
#pragma once

#include <memory>
#include <vector>

#include "order_search/step_test.hpp"
#include "orderings/partial_order.hpp"
#include "runtime/parallel.hpp"
#include "step_tests/environment_layout.hpp"

namespace causalci::detail {

class MovedVariables {
 public:
  // The targets are known. The layout must outlive this.
  MovedVariables(const EnvironmentLayout& layout, Monitor& monitor);

  int variables() const { return static_cast<int>(pvalues_->cols); }
  // As in EnvironmentFindings.
  const std::shared_ptr<const Matrix>& pvalues() const { return pvalues_; }
  // The least p-value of the variable over the experiments that have no target among those already placed.
  double pvalue(const Step& step) const;
  // The highest p-value of an order that agrees with the partial one.
  double best_pvalue(const PartialOrder& order) const;
  // Moves with p-values below the threshold that no order which agrees with the partial one explains all at once.
  // Empty if some order explains every such move.
  std::vector<Move> unexplained(const PartialOrder& order, double threshold) const;

 private:
  // The experiment that gives the step its p-value, or -1 if none applies.
  int strongest_objection(const Step& step) const;
  // Places variables while one has a p-value of at least the threshold, and returns them with the least p-value.
  std::pair<VariableSet, double> place_greedily(const PartialOrder& order, double threshold) const;

  const EnvironmentLayout& layout_;
  std::shared_ptr<const Matrix> pvalues_;
};

class MovedTest : public StepTest {
 public:
  explicit MovedTest(const MovedVariables& moved) : moved_(moved) {}

  int variables() const override { return moved_.variables(); }
  PvalueCounts counts(const Step& /*step*/) const override { return {1, 0}; }
  std::unique_ptr<Worker> make_worker() const override;
  double passes(const Step& /*step*/, int /*first*/, int /*end*/) const override { return 0; }
  double passes_per_set() const override { return 0; }

 private:
  const MovedVariables& moved_;
};

}  // namespace causalci::detail
