// The step test for unknown targets: the placed variable has one coefficient in all the environments, when any later
// variable is regressed on it and on the earlier ones. A wrong step fails if the variances that it mixes change in
// different ratios.
//
// In environment e of k, let b_e be that coefficient, on f_e degrees of freedom, and c_e the inverse of the larger of
// its HC3 and classical variances. With b the mean of the b_e under the weights c_e, Welch's (1951) test has
//
//   L = sum (1 - c_e / sum c)^2 / f_e / (k^2 - 1),    W = sum c_e (b_e - b)^2 / (k - 1) / (1 + 2 (k - 2) L),
//
// and W is an F ratio on k - 1 and 1 / (3 L) degrees of freedom. An order has d (d - 1) / 2 such tests.
#pragma once

#include <memory>
#include <vector>

#include "order_search/step_test.hpp"
#include "step_tests/environment_pool.hpp"

namespace causalci::detail {

class CoefficientTest : public StepTest {
 public:
  using Samples = std::vector<std::shared_ptr<const PooledSample>>;

  // One sample for each environment.
  CoefficientTest(Samples samples, Monitor& monitor) : samples_(std::move(samples)), monitor_(monitor) {}

  int variables() const override { return samples_.front()->sample.variables(); }
  PvalueCounts counts(const Step& step) const override { return {variables() - step.placed.size() - 1, 0}; }
  std::unique_ptr<Worker> make_worker() const override;
  double passes(const Step& step, int first, int end) const override;
  double passes_per_set() const override;

 private:
  Samples samples_;
  Monitor& monitor_;
};

}  // namespace causalci::detail
