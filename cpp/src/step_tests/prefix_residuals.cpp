#include "step_tests/prefix_residuals.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/factors.hpp"
#include "orderings/partial_order.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {
namespace {

// Each thread keeps the residual columns of its current set up to this size, and recomputes the others.
constexpr Index most_kept_values = Index{1} << 21;

}  // namespace

PrefixResiduals::PrefixResiduals(const TestedRows& rows)
    : rows_(rows),
      kept_(std::clamp<Index>(most_kept_values / rows.rows(), 1, rows.variables())),
      kept_for_(kept_.size()) {}

bool PrefixResiduals::condition_on(const VariableSet& placed) {
  if (!position_.empty() && placed == placed_) return false;
  placed_ = placed;
  order_ = members_of(placed);
  order_.reserve(rows_.variables());
  placed_columns_.clear();
  for (const int v : order_) placed_columns_.push_back(rows_.columns()[v].data());
  for (int v = 0; v < rows_.variables(); ++v) {
    if (!placed.contains(v)) order_.push_back(v);
  }
  position_.resize(order_.size());
  for (int k = 0; k < rows_.variables(); ++k) position_[order_[k]] = k;
  triangle_ = reorder_factor(rows_.factor(), order_);
  inverse_.resize(0, 0);
  const Index rest = rows_.variables() - placed_count();
  directions_ = triangle_.bottomRightCorner(rest, rest);
  norms_.resize(rest);
  for (Index k = 0; k < rest; ++k) {
    norms_[k] = directions_.col(k).norm();
    directions_.col(k) /= norms_[k];
  }
  std::ranges::fill(kept_for_, -1);
  return true;
}

// With X the members and R their factor, X R^-1 is an orthonormal basis of them.
const MatrixXd& PrefixResiduals::inverse() {
  if (inverse_.size() == 0) inverse_ = invert_upper(triangle_.topLeftCorner(placed_count(), placed_count()));
  return inverse_;
}

// Reading the members takes most of the time, and most sets need most residuals, so those that are kept come in groups.
// The set alone fixes the groups, so a residual's bits do not depend on what was asked before.
const double* PrefixResiduals::residual(int v) {
  const Index rank = position_[v] - placed_count(), first = rank - rank % WeightedSums::count;
  const std::size_t slot = rank % kept_.size();
  if (kept_for_[slot] == v) return kept_[slot].data();
  if (all_kept() && first + WeightedSums::count <= directions_.cols()) {
    compute_group(first);
  } else {
    compute_residual(v, kept_[slot]);
    kept_for_[slot] = v;
  }
  return kept_[slot].data();
}

void PrefixResiduals::compute_group(Index first) {
  WeightedSums sums{};
  sums.weights.resize(placed_count(), WeightedSums::count);
  for (int j = 0; j < WeightedSums::count; ++j) {
    const int v = kept_for_[first + j] = order_[placed_count() + first + j];
    kept_[first + j].resize(rows_.rows());
    sums.out[j] = kept_[first + j].data();
    sums.own[j] = rows_.columns()[v].data();
    sums.own_weights[j] = scale(v);
    sums.weights.col(j) = -scale(v) * slopes(v);
  }
  set_weighted_sums(sums, placed_columns_, rows_.rows());
}

double PrefixResiduals::scale(int v) const {
  return std::sqrt(static_cast<double>(rows_.rows())) / norms_[position_[v] - placed_count()];
}

VectorXd PrefixResiduals::slopes(int v) const {
  return back_substitute(triangle_, triangle_.col(position_[v]).head(placed_count()));
}

// In the basis X R^-1, a member's row of R^-1 is orthogonal to every other member, and so is along its residual.
void PrefixResiduals::compute_residual(int v, PaddedColumn& out) {
  const double length = std::sqrt(static_cast<double>(rows_.rows()));
  out.resize(rows_.rows());
  if (placed_.contains(v)) {
    const VectorXd weights = back_substitute(triangle_, inverse().row(position_[v]).normalized() * length);
    set_weighted_sum(out.data(), placed_columns_, weights, rows_.rows());
    return;
  }
  VectorXd weights(placed_count() + 1);
  weights << -scale(v) * slopes(v), scale(v);
  placed_columns_.push_back(rows_.columns()[v].data());
  set_weighted_sum(out.data(), placed_columns_, weights, rows_.rows());
  placed_columns_.pop_back();
}

double PrefixResiduals::reliance_on(int member, int v) {
  const auto along = inverse().row(position_[member]);
  return along.dot(triangle_.col(position_[v]).head(placed_count())) /
         (along.norm() * norms_[position_[v] - placed_count()]);
}

void PrefixResiduals::regress_out(double* column) {
  const VectorXd products = inner_products(placed_columns_, column, rows_.rows());
  const VectorXd slopes = back_substitute(triangle_, inverse().transpose().lazyProduct(products));
  subtract_weighted_sum(column, placed_columns_, slopes, rows_.rows());
}

void PrefixResiduals::compute_basis(std::span<PaddedColumn> basis) {
  ColumnList leading;
  for (Index k = 0; k < placed_count(); ++k) {
    leading.push_back(placed_columns_[k]);
    basis[k].resize(rows_.rows());
    set_weighted_sum(basis[k].data(), leading, inverse().col(k).head(k + 1), rows_.rows());
  }
}

}  // namespace causalci::detail
