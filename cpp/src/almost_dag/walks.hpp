// exp(A) for A = (W o W)', whose entry (i, j) weighs the walks from j to i; its trace measures the cycles.
//
// A has no negative entry, so its Taylor series has no cancellation, and each entry of the sum is accurate however
// small it is. A is also nearly nilpotent, so the series is short even where the weights are large. Scaling and
// squaring by the norm would have neither virtue.
#pragma once

#include <vector>

#include "numeric/dense.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail::almost_dag {

inline MatrixXd squared_transpose(const MatrixXd& weights) { return weights.transpose().cwiseAbs2(); }

// (exp(A) - I) start. Leaving out I keeps the digits of h, the trace. Infinite if the sum overflows.
MatrixXd sum_walks(const MatrixXd& squares, const MatrixXd& start, Monitor& monitor);

// The derivative of exp at A along B, which is the integral of exp(tA) B exp((1 - t)A) over t from 0 to 1. A
// Gauss-Legendre rule with p nodes is exact up to degree 2p - 1 in A, and needs only 2p products for each B.
class WalkDerivative {
 public:
  WalkDerivative(const MatrixXd& squares, double relative_error, Monitor& monitor);
  MatrixXd operator()(const MatrixXd& direction) const;

 private:
  std::vector<MatrixXd> exponentials_;  // At the nodes, times the square roots of their weights.
};

}  // namespace causalci::detail::almost_dag
