#include "lingam/adaptive_lasso.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "causalci/errors.hpp"
#include "numeric/factors.hpp"
#include "numeric/lasso_path.hpp"

namespace causalci::detail {

std::vector<int> adaptive_lasso_parents(const WeightedSample& sample, const std::vector<int>& candidates, int target,
                                        Monitor& monitor) {
  const Index size = std::ssize(candidates);
  std::vector<int> kept;
  if (size == 0) return kept;
  std::vector<int> columns = candidates;
  columns.push_back(target);
  MatrixXd triangle = reorder_factor(sample.factor, columns);
  // Measure in units of s, so that the residual's squares are RSS / s^2.
  triangle *= std::sqrt(static_cast<double>(sample.degrees_of_freedom - size)) / triangle(size, size);
  const VectorXd least_squares = back_substitute(triangle, triangle.col(size).head(size));
  for (Index k = 0; k < size; ++k) triangle.col(k) *= std::abs(least_squares[k]);

  LassoPath path(std::move(triangle), candidates);
  const double price = std::log(static_cast<double>(sample.rows));
  double least = std::numeric_limits<double>::infinity();
  for (Index knots = 0; path.penalty() > 0; ++knots) {
    if (knots > 50 * size) throw ConvergenceError("prune", "the adaptive lasso's path does not end; turn prune off");
    if (knots % 16 == 0) monitor.check();
    path.next_knot();
    const double criterion = path.residual_squares() + price * static_cast<double>(path.non_zero().size());
    if (criterion < least) {
      least = criterion;
      kept.assign(path.non_zero().begin(), path.non_zero().end());
    }
  }
  return kept;
}

}  // namespace causalci::detail
