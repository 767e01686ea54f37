// The step test for known targets: what moved (moved_variables.hpp), and then whether the placed variable has one
// equation in all the environments that do not target it.
//
// On their rows, let s be its residual on 1 and the placed variables, and F the products of each environment's
// indicator with those regressors, less their regression on them. The statistic (F's)' (F' diag(w) F)^-1 (F's), with
// w = 0.75 mean(s^2) + 0.25 s^2, is chi-square on rank(F) degrees of freedom. The d such p-values along an order share
// half of the error rate, so each is multiplied by 2 d.
//
// Covariates are first regressed out of every variable, on the same rows. They are not regressed out of F again, which
// can only overstate the variance of F's.
#pragma once

#include <memory>
#include <vector>

#include "adjustment/robust_job.hpp"
#include "step_tests/moved_variables.hpp"

namespace causalci::detail {

class EquationTest : public StepTest {
 public:
  // One environment's rows of the standardised variables, and last a column of ones.
  struct Block {
    std::vector<PaddedColumn> columns;
    MatrixXd gram;
  };
  // The environments that do not target some variable.
  struct Spared {
    std::vector<std::shared_ptr<const Block>> blocks;
    MatrixXd gram;
    double rows = 0, covariates = 0;
  };

  // The job and `moved` must outlive this.
  EquationTest(RobustJob& job, const EnvironmentLayout& layout, const MovedVariables& moved);

  int variables() const override { return moved_.variables(); }
  PvalueCounts counts(const Step& /*step*/) const override { return {2, 0}; }
  std::unique_ptr<Worker> make_worker() const override;
  double passes(const Step& step, int first, int end) const override;
  double passes_per_set() const override { return 0; }

 private:
  const MovedVariables& moved_;
  Monitor& monitor_;
  double rows_;
  std::vector<Spared> spared_;  // For each variable.
};

}  // namespace causalci::detail
