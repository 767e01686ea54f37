#include "numeric/padded_columns.hpp"

#include <algorithm>
#include <array>

namespace causalci::detail {
namespace {

// Rows that are taken at a time, so that all the columns' parts stay in cache.
constexpr Index cached_rows = 1024;

// The weighted products of two columns with four: the eight sums share their loads and stay in registers.
std::array<double, 8> product_tile(const std::array<const double*, 2>& left, const std::array<const double*, 4>& right,
                                   const double* weights, Index rows) {
  double s00 = 0, s01 = 0, s02 = 0, s03 = 0, s10 = 0, s11 = 0, s12 = 0, s13 = 0;
  const double *a0 = left[0], *a1 = left[1], *b0 = right[0], *b1 = right[1], *b2 = right[2], *b3 = right[3];
#pragma omp simd reduction(+ : s00, s01, s02, s03, s10, s11, s12, s13)
  for (Index row = 0; row < rows; ++row) {
    const double first = weights[row] * a0[row], second = weights[row] * a1[row];
    s00 += first * b0[row];
    s01 += first * b1[row];
    s02 += first * b2[row];
    s03 += first * b3[row];
    s10 += second * b0[row];
    s11 += second * b1[row];
    s12 += second * b2[row];
    s13 += second * b3[row];
  }
  return {s00, s01, s02, s03, s10, s11, s12, s13};
}

// Count neighbouring columns from one row on. Past the last column, that one is repeated.
template <int Count, class Column>
std::array<const double*, Count> column_starts(std::span<const Column> columns, Index col, Index row) {
  std::array<const double*, Count> starts{};
  for (int k = 0; k < Count; ++k) starts[k] = &columns[std::min<Index>(col + k, std::ssize(columns) - 1)][row];
  return starts;
}

template <int Count>
void combine_some(double* out, double keep, const std::array<const double*, 4>& columns, const double* coefficients,
                  Index rows) {
  std::array<double, 4> factors{};
  std::copy_n(coefficients, Count, factors.begin());
#pragma omp simd
  for (Index row = 0; row < rows; ++row) {
    double sum = keep * out[row];
    for (int k = 0; k < Count; ++k) sum += factors[k] * columns[k][row];
    out[row] = sum;
  }
}

template <class Column>
MatrixXd products_by_tiles(std::span<const Column> left, std::span<const Column> right, const PaddedColumn& weights,
                           InstructionSet instructions, Monitor& monitor) {
  const Index height = std::ssize(left), width = std::ssize(right);
  const bool symmetric = left.data() == right.data() && height == width;
  MatrixXd products = MatrixXd::Zero(height, width);
  double* out = products.data();
  for (Index first = 0; first < std::ssize(weights); first += cached_rows) {
    monitor.check();
    const Index rows = std::min(cached_rows, std::ssize(weights) - first);
    const auto kernel = [&] {
      for (Index a = 0; a < height; a += 2) {
        for (Index b = symmetric ? a : 0; b < width; b += 4) {
          const std::array<double, 8> sums = product_tile(
              column_starts<2>(left, a, first), column_starts<4>(right, b, first), weights.data() + first, rows);
          for (Index k = 0; k < 8; ++k) {
            if (a + k / 4 < height && b + k % 4 < width) out[(b + k % 4) * height + a + k / 4] += sums[k];
          }
        }
      }
    };
    run_vectorised(kernel, instructions);
  }
  for (Index b = 0; symmetric && b < width; ++b) {
    for (Index a = 0; a < b; ++a) products(b, a) = products(a, b);
  }
  return products;
}

}  // namespace

void combine_columns(PaddedColumn& target, double keep, std::span<const PaddedColumn> columns,
                     const double* coefficients, InstructionSet instructions) {
  const auto kernel = [&] {
    for (Index first = 0; first < std::ssize(target); first += cached_rows) {
      const Index rows = std::min(cached_rows, std::ssize(target) - first);
      double* out = target.data() + first;
      if (columns.empty()) combine_some<0>(out, keep, {}, coefficients, rows);
      for (Index col = 0; col < std::ssize(columns); col += 4) {
        const std::array<const double*, 4> starts = column_starts<4>(columns, col, first);
        const double factor = col == 0 ? keep : 1;
        const Index left = std::ssize(columns) - col;
        if (left == 1) combine_some<1>(out, factor, starts, coefficients + col, rows);
        if (left == 2) combine_some<2>(out, factor, starts, coefficients + col, rows);
        if (left == 3) combine_some<3>(out, factor, starts, coefficients + col, rows);
        if (left >= 4) combine_some<4>(out, factor, starts, coefficients + col, rows);
      }
    }
  };
  run_vectorised(kernel, instructions);
}

MatrixXd weighted_products(std::span<const PaddedColumn> left, std::span<const PaddedColumn> right,
                           const PaddedColumn& weights, InstructionSet instructions, Monitor& monitor) {
  return products_by_tiles(left, right, weights, instructions, monitor);
}

MatrixXd weighted_products(std::span<const double* const> columns, const PaddedColumn& weights, Monitor& monitor) {
  return products_by_tiles(columns, columns, weights, instruction_set(), monitor);
}

}  // namespace causalci::detail
