#include "almost_dag/problem.hpp"

#include <limits>
#include <utility>

#include "almost_dag/walks.hpp"
#include "numeric/products.hpp"

namespace causalci::detail::almost_dag {

Problem::Problem(MatrixXd triangular_factor, double bound, Monitor& job_monitor)
    : factor(std::move(triangular_factor)), factor_transpose(factor.transpose()), epsilon(bound), monitor(job_monitor) {
  const MatrixXd terms = product(factor.cwiseAbs(), inverse(factor).cwiseAbs());
  rounding = std::numeric_limits<double>::epsilon() * terms.colwise().norm().maxCoeff();
}

Point Problem::evaluate(MatrixXd weights) const {
  monitor.check();
  Point point;
  point.weights = std::move(weights);
  point.residuals = product(factor, point.weights) - factor;
  point.walks = sum_walks(squared_transpose(point.weights), MatrixXd::Identity(size(), size()), monitor);
  point.gradient = product(factor_transpose, point.residuals);
  point.gradient.diagonal().setZero();
  point.normal = 2 * point.weights.cwiseProduct(point.walks);
  point.loss = point.residuals.squaredNorm() / 2;
  point.h = point.walks.trace();
  return point;
}

MatrixXd Problem::dag_weights() const {
  MatrixXd weights = inverse(factor);
  for (Index col = 0; col < size(); ++col) weights.col(col) *= -factor(col, col);
  weights.diagonal().setZero();
  return weights;
}

}  // namespace causalci::detail::almost_dag
