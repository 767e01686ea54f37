// The rows of some environments, as one regression's design. Covariates that are redundant on them are dropped.
#pragma once

#include <memory>
#include <vector>

#include "adjustment/adjusted_sample.hpp"
#include "step_tests/environment_layout.hpp"

namespace causalci::detail {

// For the tests. It keeps every row, environment by environment in the order given. The layout must outlive it.
class PoolResiduals {
 public:
  PoolResiduals(const EnvironmentLayout& layout, const std::vector<int>& environments, Monitor& monitor);

  Index rows() const { return design_.rows(); }
  // The dimension of the covariates' span, beside one intercept.
  Index covariates() const { return design_.intercepts() - 1 + std::ssize(basis_); }
  // A variable, less its regression on the intercepts and covariates, and divided by `unit`.
  VectorXd residual(int variable, double unit) const;
  // Regresses them out of any column that has a value for each of the rows.
  void regress_out(VectorXd& column) const;

 private:
  Design design_;
  std::vector<VectorXd> basis_;  // Orthonormal, for the covariates that are not absorbed.
};

// For regressions with robust standard errors. The layout must outlive it.
struct PooledSample {
  PooledSample(const EnvironmentLayout& layout, const std::vector<int>& environments, Monitor& monitor);
  PooledSample(const PooledSample&) = delete;
  PooledSample& operator=(const PooledSample&) = delete;

  Design design;
  AdjustedSample sample;
};

// An experiment that holds a variable constant does not make it few-valued. So the rule for few rows
// (slope_support.hpp) is shown the reference's design, from which a finished sample reads only that and its columns'
// names.
inline void judge_few_valued_by(const Design& reference, AdjustedSample& sample) { sample.design = &reference; }

// One environment alone. Throws DataError, naming it, if its covariance is singular or a row has leverage 1.
std::shared_ptr<const PooledSample> sample_of_environment(const EnvironmentLayout& layout, int environment,
                                                          Monitor& monitor);

}  // namespace causalci::detail
