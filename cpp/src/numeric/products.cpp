#include "numeric/products.hpp"

#include <algorithm>
#include <utility>

#include "runtime/simd.hpp"

namespace causalci::detail {
namespace {

struct Operands {
  const double* left;
  const double* right;
  double* out;
  Index rows, depth, cols;
};

// Tiles whose sums stay in registers. The last tile of a row or column overlaps its neighbour, so none is ragged.
template <int Height, int Width>
void multiply_tiles(const Operands& m) {
  for (Index next_col = 0; next_col < m.cols; next_col += Width) {
    const Index col = std::min(next_col, m.cols - Width);
    for (Index next_row = 0; next_row < m.rows; next_row += Height) {
      const Index row = std::min(next_row, m.rows - Height);
      double sums[Width][Height] = {};
      for (Index k = 0; k < m.depth; ++k) {
        const double* left = m.left + k * m.rows + row;
        for (int c = 0; c < Width; ++c) {
          const double right = m.right[(col + c) * m.depth + k];
#pragma omp simd
          for (int r = 0; r < Height; ++r) sums[c][r] += left[r] * right;
        }
      }
      for (int c = 0; c < Width; ++c) {
#pragma omp simd
        for (int r = 0; r < Height; ++r) m.out[(col + c) * m.rows + row + r] = sums[c][r];
      }
    }
  }
}

}  // namespace

void multiply(const MatrixXd& left, const MatrixXd& right, MatrixXd& out) {
  out.resize(left.rows(), right.cols());
  const Operands m{left.data(), right.data(), out.data(), left.rows(), left.cols(), right.cols()};
  // AVX-512 lowers the clock, which only a large product repays.
  if (m.rows >= 24 && m.cols >= 8 && instruction_set() == InstructionSet::avx512) {
    return run_vectorised([m] { multiply_tiles<16, 5>(m); });
  }
  const auto kernel = [m] {
    if (m.rows < 4) return multiply_tiles<1, 1>(m);
    if (m.cols < 5) return m.rows < 16 ? multiply_tiles<4, 1>(m) : multiply_tiles<16, 1>(m);
    return m.rows <= 12 ? multiply_tiles<4, 5>(m) : multiply_tiles<8, 5>(m);
  };
  run_vectorised(kernel, std::min(instruction_set(), InstructionSet::avx2));
}

MatrixXd inverse(MatrixXd matrix) {
  for (Index k = 0; k < matrix.cols(); ++k) {
    const double pivot = std::exchange(matrix(k, k), 1.0);
    matrix.col(k) /= pivot;
    for (Index col = 0; col < matrix.cols(); ++col) {
      if (col != k) matrix.col(col) -= std::exchange(matrix(k, col), 0.0) * matrix.col(k);
    }
  }
  return matrix;
}

}  // namespace causalci::detail
