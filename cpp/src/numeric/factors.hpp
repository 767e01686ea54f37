// Small triangular factors. Eigen's products and solvers would cost more to enter, and to compile, than these loops.
#pragma once

#include <algorithm>
#include <vector>

#include "numeric/dense.hpp"
#include "numeric/triangular.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail {

// Makes factor' factor grow by rows' rows.
inline void absorb(MatrixXd& factor, const MatrixXd& rows, Monitor& monitor) {
  constexpr Index slice = 128;
  for (Index first = 0; first < rows.rows(); first += slice) {
    if (factor.cols() > 32) monitor.check();
    MatrixXd block = rows.middleRows(first, std::min(slice, rows.rows() - first));
    absorb_rows(factor.data(), block.data(), block.rows(), block.cols());
  }
}

inline MatrixXd select_columns(const MatrixXd& matrix, const std::vector<int>& columns) {
  MatrixXd selected(matrix.rows(), std::ssize(columns));
  for (Index k = 0; k < selected.cols(); ++k) selected.col(k) = matrix.col(columns[k]);
  return selected;
}

// The upper triangular R of the matrix's QR decomposition.
inline MatrixXd factor_of(const MatrixXd& matrix, Monitor& monitor) {
  MatrixXd factor = MatrixXd::Zero(matrix.cols(), matrix.cols());
  absorb(factor, matrix, monitor);
  return factor;
}

// Solves factor x = vector, for the leading triangle that matches the vector.
inline VectorXd back_substitute(const MatrixXd& factor, VectorXd vector) {
  for (Index k = vector.size() - 1; k >= 0; --k) {
    vector[k] /= factor(k, k);
    vector.head(k) -= vector[k] * factor.col(k).head(k);
  }
  return vector;
}

// Column j of the inverse is sound even if the factor is singular after column j.
inline MatrixXd invert_upper(const MatrixXd& factor) {
  MatrixXd inverse = MatrixXd::Zero(factor.rows(), factor.cols());
  for (Index col = 0; col < factor.cols(); ++col) {
    const double reciprocal = inverse(col, col) = 1 / factor(col, col);
    for (Index k = 0; k < col; ++k) {
      const double weight = factor(k, col) * reciprocal;
      for (Index row = 0; row <= k; ++row) inverse(row, col) -= weight * inverse(row, k);
    }
  }
  return inverse;
}

inline MatrixXd times_upper(const MatrixXd& left, const MatrixXd& upper) {
  MatrixXd product = MatrixXd::Zero(left.rows(), upper.cols());
  for (Index col = 0; col < upper.cols(); ++col) {
    for (Index k = 0; k <= col; ++k) product.col(col) += upper(k, col) * left.col(k);
  }
  return product;
}

}  // namespace causalci::detail
