#include "invariance/classic.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/distributions.hpp"

namespace causalci::detail::invariance {
namespace {

// Of residuals whose squares add up to 1.
struct GroupSums {
  double rows = 0, sum = 0, squares = 0;

  double mean() const { return sum / rows; }
  double variance() const { return std::max(squares - sum * mean(), 1e-14) / (rows - 1); }
};

}  // namespace

ClassicTest classic_test(const Design& design, const SetFit& fit) {
  const Index blocks = design.partition().blocks();
  ClassicTest test{{}, {2, 2}};
  const auto keep_if_smaller = [&](int part, double statistic, double pvalue) {
    if (pvalue >= test.pvalues[part]) return;
    test.statistic[part] = statistic;
    test.pvalues[part] = pvalue;
  };
  for (Index block = 0; block < blocks; ++block) {
    const VectorXd residuals = design.block_residuals(fit, block) / fit.residual_norm;
    const GroupSums own{static_cast<double>(design.partition().size(block)), design.block(block).col(0).dot(residuals),
                        residuals.squaredNorm()};
    const GroupSums rest{static_cast<double>(design.rows()) - own.rows, -own.sum, 1 - own.squares};

    const double own_error = own.variance() / own.rows, rest_error = rest.variance() / rest.rows;
    const double error = own_error + rest_error;
    const double t = std::abs(own.mean() - rest.mean()) / std::sqrt(error);
    const double degrees_of_freedom =
        error * error / (own_error * own_error / (own.rows - 1) + rest_error * rest_error / (rest.rows - 1));
    keep_if_smaller(0, t, 2 * student_tail(t, degrees_of_freedom));

    const double ratio = own.variance() / rest.variance();
    const double upper = f_tail(ratio, own.rows - 1, rest.rows - 1);
    const double lower = f_tail(1 / ratio, rest.rows - 1, own.rows - 1);
    keep_if_smaller(1, ratio, 2 * std::min(upper, lower));
  }
  for (double& pvalue : test.pvalues) pvalue = std::min(1.0, static_cast<double>(blocks) * pvalue);
  return test;
}

}  // namespace causalci::detail::invariance
