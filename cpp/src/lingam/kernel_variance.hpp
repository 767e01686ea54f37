// Bach and Jordan's kernel generalised variance, a measure of dependence, in time linear in the rows.
#pragma once

#include <span>
#include <vector>

#include "lingam/kernel_grid.hpp"
#include "lingam/residuals.hpp"

namespace causalci::detail {

// A low-rank factor G of one column's Gaussian Gram matrix, K ~ G G'. It reuses its memory from column to column.
//
// A row of G is a smooth function of that row's value. So for a long column G is computed at the nodes of a grid alone,
// and interpolated. The work on each row then does not grow with G's rank, which rises with the sample's range.
class KernelFactor {
 public:
  // Up to this many distinct rows, G is computed at the rows themselves.
  static constexpr Index default_held_rows = 1024;

  explicit KernelFactor(InstructionSet instructions = instruction_set(), Index held_rows = default_held_rows)
      : instructions_(instructions), held_rows_(held_rows) {}

  void factorise(MixedColumn column, const WeightedSample& sample, Monitor& monitor);

  // -1/2 log det(I - R1^2 R2^2), where R = K (K + c I)^-1 for the centred K. It is near 0 for independent columns.
  // Both factors must have the same held_rows.
  double generalised_variance(KernelFactor& other, const WeightedSample& sample, Monitor& monitor);

 private:
  void choose_pivots(MixedColumn column, const PaddedColumn& weights, Index rows, Monitor& monitor);
  void list_by_node();
  MatrixXd products_on_grids(const KernelFactor& other, const WeightedSample& sample, Monitor& monitor);
  Index rank() const { return std::ssize(totals_); }
  std::span<const PaddedColumn> columns() const { return std::span(columns_).first(rank()); }
  bool is_held(const WeightedSample& sample) const { return std::ssize(sample.weights) <= held_rows_; }

  InstructionSet instructions_;
  Index held_rows_;
  std::vector<PaddedColumn> columns_;  // G, at the rows or at the nodes.
  std::vector<double> totals_;         // Its columns' weighted sums over the rows.
  PaddedColumn unexplained_;           // The diagonal of K - G G'.
  MatrixXd shrinkage_;                 // P, with R^2 = G P G' for the centred G.
  KernelGrid grid_;
  std::vector<PaddedColumn> node_rows_;  // G by rows, one for each node.
  MatrixXd table_;                       // N, of the latest product.
  std::vector<PaddedColumn> halfway_;    // The rows of N G2.
};

}  // namespace causalci::detail
