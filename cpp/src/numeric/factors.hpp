// Small triangular factors. Eigen's products and solvers would cost more to enter, and to compile, than these loops.
#pragma once

#include <algorithm>
#include <numeric>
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

// A block of this many rows stays in the first-level cache.
inline constexpr Index streamed_rows = 128;

// The upper triangular factor of a matrix that is never held whole. load(first, height, block) writes those rows, by
// columns. The shape alone sets each task's blocks, so that the result does not depend on the threads.
template <class Load>
MatrixXd streamed_factor(Index rows, Index width, Monitor& monitor, const Load& load) {
  // Merging a task's factor costs as much as `width` rows do.
  const Index chunk_rows =
      std::clamp<Index>(std::max(rows / 16, 24 * width) / streamed_rows + 1, 8, 256) * streamed_rows;
  std::vector<MatrixXd> factors((rows + chunk_rows - 1) / chunk_rows);
  parallel_for(std::ssize(factors), static_cast<double>(rows * width * (width + 4)), monitor, [&](Index chunk, int) {
    MatrixXd factor = MatrixXd::Zero(width, width);
    VectorXd block(streamed_rows * width);
    for (Index first = chunk * chunk_rows; first < std::min(rows, (chunk + 1) * chunk_rows); first += streamed_rows) {
      monitor.check();
      const Index height = std::min(streamed_rows, rows - first);
      load(first, height, block.data());
      absorb_rows(factor.data(), block.data(), height, width);
    }
    factors[chunk] = std::move(factor);
  });
  for (std::size_t chunk = 1; chunk < factors.size(); ++chunk) {
    monitor.check();
    absorb_rows(factors[0].data(), factors[chunk].data(), width, width);
  }
  return std::move(factors[0]);
}

// 0, 1, ..., count - 1.
inline std::vector<int> first_columns(Index count) {
  std::vector<int> columns(count);
  std::iota(columns.begin(), columns.end(), 0);
  return columns;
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
