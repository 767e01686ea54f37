// Sums over the rows of columns that may lie anywhere, and need no padding.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "numeric/padded_columns.hpp"

namespace causalci::detail {

using ColumnList = std::vector<const double*>;

ColumnList list_columns(std::span<const PaddedColumn> columns);

// Of each column with `other`.
VectorXd inner_products(const ColumnList& columns, const double* other, Index rows);

// out = the sum of weights[k] * columns[k]; and out -= that sum. `out` is not among the columns.
void set_weighted_sum(double* out, const ColumnList& columns, const VectorXd& weights, Index rows);
void subtract_weighted_sum(double* out, const ColumnList& columns, const VectorXd& weights, Index rows);

// Several sums that have all but one of their columns in common, which are then read once:
// out[j] = own_weights[j] * own[j] + the sum of weights(k, j) * columns[k].
struct WeightedSums {
  static constexpr int count = 4;

  std::array<double*, count> out;
  std::array<const double*, count> own;
  std::array<double, count> own_weights;
  Eigen::Matrix<double, Eigen::Dynamic, count, Eigen::RowMajor> weights;
};
void set_weighted_sums(const WeightedSums& sums, const ColumnList& columns, Index rows);

// Gram-Schmidt: appends what an orthonormal basis leaves of the column, at length 1, unless that is rounding error.
void extend_basis(std::vector<PaddedColumn>& basis, PaddedColumn column);

}  // namespace causalci::detail
