// The step test of `independence`: the placed variable's residual against that of each later one (residual_tests.hpp).
#pragma once

#include "adjustment/adjusted_sample.hpp"
#include "order_search/step_test.hpp"

namespace causalci::detail {

class IndependenceTest : public StepTest {
 public:
  explicit IndependenceTest(const AdjustedSample& sample) : sample_(sample) {}

  int variables() const override { return sample_.variables(); }
  PvalueCounts counts(const Step& step) const override { return {variables() - step.placed.size() - 1, 0}; }
  std::unique_ptr<Worker> make_worker() const override;
  double passes(const Step& step, int first, int end) const override;
  double passes_per_set() const override;

 private:
  const AdjustedSample& sample_;
};

}  // namespace causalci::detail
