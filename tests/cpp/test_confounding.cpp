// Weights and hidden causes, through the public headers.
#include <vector>

#include "causalci/causalci.hpp"
#include "check.hpp"
#include "samples.hpp"

namespace causalci::test {
namespace {

Eigen::MatrixXd with_strong_effect() {
  Eigen::MatrixXd rows = sample_dag(4, 200, 0.5, 0.5, 5);
  rows.col(3) += 5 * rows.col(2);
  return rows;
}

RobustOptions cause_first() {
  RobustOptions options;
  options.knowledge.before = {{2, 3}};
  return options;
}

TEST(zero_joins_the_set_at_the_robustness_value) {
  const Eigen::MatrixXd rows = with_strong_effect();
  RobustOptions options = cause_first();
  const Confounding found = confounding(rows, 2, 3, options);
  CHECK(found.exact && found.robustness_value > 0.1 && found.benchmarks.size() == 2);
  const double value = found.robustness_value;
  options.hidden = {value - 1e-4, value - 1e-4};
  CHECK(!all_orders_set(rows, 2, 3, options).includes_zero);
  options.hidden = {value + 1e-4, value + 1e-4};
  CHECK(all_orders_set(rows, 2, 3, options).includes_zero);
}

TEST(equal_weights_change_no_set_with_curves_and_fixed_effects) {
  const Eigen::MatrixXd rows = with_strong_effect();
  std::vector<int> levels(rows.rows());
  for (std::size_t row = 0; row < levels.size(); ++row) levels[row] = static_cast<int>(row % 7);
  RobustOptions options = cause_first();
  options.curves = true;
  options.categories.push_back({levels, "site"});
  const RobustSet expected = all_orders_set(rows, 2, 3, options);
  const std::vector<double> weights(rows.rows(), 3.0);
  options.weights = weights;
  const RobustSet found = all_orders_set(rows, 2, 3, options);
  CHECK_NEAR(found.intervals.front().low, expected.intervals.front().low, 1e-8);
  CHECK_NEAR(found.intervals.back().high, expected.intervals.back().high, 1e-8);
}

}  // namespace
}  // namespace causalci::test
