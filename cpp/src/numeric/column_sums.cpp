#include "numeric/column_sums.hpp"

#include <algorithm>
#include <array>

namespace causalci::detail {
namespace {

// Rows that are taken at a time, so that the output stays in cache.
constexpr Index rows_per_stretch = 1024;

// A column adds nothing to a basis that leaves less than this share of its length.
constexpr double least_new_length = 1e-8;

// out = (Keep ? out : 0) + the weighted sum of `Count` columns, over a range of rows.
template <int Count, bool Keep>
void add_columns(double* out, const double* const* columns, const double* weights, Index first, Index last) {
  std::array<const double*, Count> in{};
  std::array<double, Count> factors{};
  std::copy_n(columns, Count, in.begin());
  std::copy_n(weights, Count, factors.begin());
#pragma omp simd
  for (Index row = first; row < last; ++row) {
    double sum = Keep ? out[row] : 0;
    for (int k = 0; k < Count; ++k) sum += factors[k] * in[k][row];
    out[row] = sum;
  }
}

// The columns that do not fill a group of four go first.
template <bool Keep>
void add_weighted_sum(double* out, const ColumnList& columns, const VectorXd& weights, Index rows) {
  const Index count = std::ssize(columns), odd = count % 4;
  run_vectorised([&] {
    for (Index first = 0; first < rows; first += rows_per_stretch) {
      const Index last = std::min(rows, first + rows_per_stretch);
      if (odd == 0 && !Keep) std::fill(out + first, out + last, 0.0);
      if (odd == 1) add_columns<1, Keep>(out, columns.data(), weights.data(), first, last);
      if (odd == 2) add_columns<2, Keep>(out, columns.data(), weights.data(), first, last);
      if (odd == 3) add_columns<3, Keep>(out, columns.data(), weights.data(), first, last);
      for (Index k = odd; k < count; k += 4) add_columns<4, true>(out, &columns[k], &weights[k], first, last);
    }
  });
}

// Adds `Count` columns to each of the sums, over a range of rows. The weights are by rows.
template <int Count>
void add_columns_to_all(std::array<double*, WeightedSums::count> out, const double* const* columns,
                        const double* weights, Index first, Index last) {
  std::array<const double*, Count> in{};
  std::array<double, std::size_t{Count} * WeightedSums::count> factors{};
  std::copy_n(columns, Count, in.begin());
  std::copy_n(weights, factors.size(), factors.begin());
#pragma omp simd
  for (Index row = first; row < last; ++row) {
    double a = out[0][row], b = out[1][row], c = out[2][row], d = out[3][row];
    for (std::size_t k = 0; k < Count; ++k) {
      const double value = in[k][row];
      a += factors[4 * k] * value;
      b += factors[4 * k + 1] * value;
      c += factors[4 * k + 2] * value;
      d += factors[4 * k + 3] * value;
    }
    out[0][row] = a;
    out[1][row] = b;
    out[2][row] = c;
    out[3][row] = d;
  }
}

}  // namespace

ColumnList list_columns(std::span<const PaddedColumn> columns) {
  ColumnList list;
  list.reserve(columns.size());
  for (const PaddedColumn& column : columns) list.push_back(column.data());
  return list;
}

// Four at a time, which share the loads of `other`. Past the last column, that one is repeated.
VectorXd inner_products(const ColumnList& columns, const double* other, Index rows) {
  const Index count = std::ssize(columns);
  VectorXd products(count);
  for (Index first = 0; first < count; first += 4) {
    const auto column = [&](Index k) { return columns[std::min(first + k, count - 1)]; };
    const std::array<double, 4> sums = run_vectorised([&] {
      const double *a = column(0), *b = column(1), *c = column(2), *d = column(3);
      double with_a = 0, with_b = 0, with_c = 0, with_d = 0;
#pragma omp simd reduction(+ : with_a, with_b, with_c, with_d)
      for (Index row = 0; row < rows; ++row) {
        with_a += a[row] * other[row];
        with_b += b[row] * other[row];
        with_c += c[row] * other[row];
        with_d += d[row] * other[row];
      }
      return std::array{with_a, with_b, with_c, with_d};
    });
    std::copy_n(sums.begin(), std::min<Index>(4, count - first), &products[first]);
  }
  return products;
}

void set_weighted_sum(double* out, const ColumnList& columns, const VectorXd& weights, Index rows) {
  add_weighted_sum<false>(out, columns, weights, rows);
}

void subtract_weighted_sum(double* out, const ColumnList& columns, const VectorXd& weights, Index rows) {
  add_weighted_sum<true>(out, columns, -weights, rows);
}

void set_weighted_sums(const WeightedSums& sums, const ColumnList& columns, Index rows) {
  constexpr Index stretch = rows_per_stretch / WeightedSums::count;
  const Index count = std::ssize(columns);
  const double* weights = sums.weights.data();
  run_vectorised([&] {
    for (Index first = 0; first < rows; first += stretch) {
      const Index last = std::min(rows, first + stretch);
      for (int j = 0; j < WeightedSums::count; ++j) {
        add_columns<1, false>(sums.out[j], &sums.own[j], &sums.own_weights[j], first, last);
      }
      Index k = 0;
      for (; k + 4 <= count; k += 4)
        add_columns_to_all<4>(sums.out, &columns[k], weights + k * WeightedSums::count, first, last);
      for (; k < count; ++k)
        add_columns_to_all<1>(sums.out, &columns[k], weights + k * WeightedSums::count, first, last);
    }
  });
}

// The second round removes the rounding error of the first.
void extend_basis(std::vector<PaddedColumn>& basis, PaddedColumn column) {
  const Index rows = std::ssize(column);
  const ColumnList earlier = list_columns(basis);
  auto values = VectorXd::Map(column.data(), rows);
  const double largest = values.cwiseAbs().maxCoeff();
  if (!(largest > 0)) return;
  values /= largest;  // So that its square is in range.
  const double length = values.norm();
  for (int round = 0; round < 2; ++round) {
    subtract_weighted_sum(column.data(), earlier, inner_products(earlier, column.data(), rows), rows);
  }
  const double left = values.norm();
  if (left <= least_new_length * length) return;
  values /= left;
  basis.push_back(std::move(column));
}

}  // namespace causalci::detail
