// Minimise f(W) = |C (W - I)|^2 / 2 subject to h(W) = trace exp(W o W) - d <= epsilon, where C'C = S is the
// covariance. The variables are divided by their noise's standard deviations, which leaves h as it is, and are
// numbered in the best causal order, so that the labels cannot steer a solver. W, and every gradient and direction,
// is indexed (cause, effect) and has a zero diagonal.
#pragma once

#include "numeric/dense.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail::almost_dag {

// The functions and their gradients at one W.
struct Point {
  MatrixXd weights;
  MatrixXd residuals;  // C (W - I)
  MatrixXd walks;      // exp(W o W)' - I
  MatrixXd gradient;   // Of f.
  MatrixXd normal;     // q = 2 W o walks, the gradient of h.
  double loss = 0;
  double h = 0;
};

struct Problem {
  Problem(MatrixXd triangular_factor, double bound, Monitor& job_monitor);

  Index size() const { return factor.cols(); }
  Point evaluate(MatrixXd weights) const;
  // Least squares of each variable on those before it.
  MatrixXd dag_weights() const;

  MatrixXd factor;  // C, upper triangular.
  MatrixXd factor_transpose;
  double epsilon;
  double rounding;  // The relative rounding error in a residual, which cancellation among large terms raises.
  Monitor& monitor;
};

}  // namespace causalci::detail::almost_dag
