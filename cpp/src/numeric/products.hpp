// Products and inverses of small dense matrices.
#pragma once

#include "numeric/dense.hpp"

namespace causalci::detail {

// out = left * right, where `out` is neither of them. Eigen's product is held to SSE2 in a portable build.
void multiply(const MatrixXd& left, const MatrixXd& right, MatrixXd& out);

inline MatrixXd product(const MatrixXd& left, const MatrixXd& right) {
  MatrixXd out;
  multiply(left, right, out);
  return out;
}

inline double inner(const MatrixXd& a, const MatrixXd& b) { return a.cwiseProduct(b).sum(); }

// Gauss-Jordan elimination with no pivoting, for a triangular matrix or I - W, whose leading minors are safely away
// from 0. Exchanging rows would mix large weights into small ones.
MatrixXd inverse(MatrixXd matrix);

}  // namespace causalci::detail
