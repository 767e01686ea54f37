#include "adjustment/row_block.hpp"

#include <algorithm>

namespace causalci::detail {
namespace {

// The dozen columns that most eliminations touch then stay in the first-level cache.
constexpr Index rows_per_block = 256;

}  // namespace

RowBlock::RowBlock(const Eliminations& plan, Index all_rows, const Clusters& clusters,
                   std::function<void(RowBlock&)> load, Monitor& monitor)
    : plan_(plan),
      all_rows_(all_rows),
      clusters_(clusters),
      load_(std::move(load)),
      monitor_(monitor),
      slots_(static_cast<int>(plan.slots_.size())),
      stage_width_(clusters.empty() ? slots_ + 1 : 2 * slots_) {}

RowBlock::RowBlock(const Eliminations& plan, const AdjustedSample& sample, Monitor& monitor)
    : RowBlock(plan, sample.rows, *sample.clusters, [&sample](RowBlock& block) { block.copy_rows(sample); }, monitor) {}

void RowBlock::copy_rows(const AdjustedSample& sample) {
  for (int slot = 0; slot < slots_; ++slot) {
    const int col = plan_.slots_[slot];
    std::copy_n(sample.columns[col].data() + first_, rows_, residuals(0, slot));
    if (sample.clustered()) std::copy_n(sample.held_out[col].data() + first_, rows_, held_out(0, slot));
  }
  if (!sample.clustered()) std::copy_n(sample.one_minus_leverage.data() + first_, rows_, one_minus_leverage(0));
}

bool RowBlock::load_next() {
  first_ += rows_;
  if (first_ == all_rows_) return false;
  monitor_.check();
  rows_ = std::min(rows_per_block, all_rows_ - first_);
  if (!clusters_.empty()) {
    cluster_starts_.assign(1, 0);
    while (cluster_starts_.back() < rows_) cluster_starts_.push_back(clusters_.starts[++next_cluster_] - first_);
    rows_ = cluster_starts_.back();
  }
  if (rows_ > stride_) {
    stride_ = padded_length(rows_);
    values_.resize(std::ssize(plan_.stages_) * stage_width_ * stride_);
  }
  load_(*this);
  done_ = 0;
  return true;
}

void RowBlock::advance_to(std::size_t count, std::span<double> shares_kept) {
  run_vectorised([&] {
    for (; done_ < count; ++done_) {
      const Eliminations::Step& step = plan_.steps_[done_];
      if (cluster_starts_.empty()) {
        update_leverages(step);
      } else {
        update_held_out(step, shares_kept);
      }
      update_residuals(step);
    }
  });
}

void RowBlock::update_residuals(const Eliminations::Step& step) {
  const double* pivot = residuals(step.from, step.slot);
  const Index count = rows_;
  for (int later = step.slot + 1; later < slots_; ++later) {
    const double slope = plan_.slopes_[step.first_slope + (later - step.slot - 1)];
    const double* before = residuals(step.from, later);
    double* after = residuals(step.to, later);
#pragma omp simd
    for (Index row = 0; row < count; ++row) after[row] = before[row] - slope * pivot[row];
  }
}

// A regressor q that is orthogonal to the earlier ones adds q^2 / |q|^2 to each row's leverage.
void RowBlock::update_leverages(const Eliminations::Step& step) {
  const double *pivot = residuals(step.from, step.slot), *before = one_minus_leverage(step.from);
  double* after = one_minus_leverage(step.to);
  const double weight = step.squares > 0 ? 1 / step.squares : 0;
  const Index count = rows_;
#pragma omp simd
  for (Index row = 0; row < count; ++row) after[row] = before[row] - weight * pivot[row] * pivot[row];
}

// Write q and u for two residuals, and q~ and u~ for the same from the fits without cluster g. As q is orthogonal to
// the regressors, q.u = q.u~, and over the other rows q.u~ = q~.u~. So without the cluster the two residuals have the
// inner product q.u - q_g.u~_g, which gives the slope of u on q there. If q vanishes without the cluster, as when it
// is that cluster's indicator, that fit leaves it out.
void RowBlock::update_held_out(const Eliminations::Step& step, std::span<double> shares_kept) {
  const double *pivot = residuals(step.from, step.slot), *held_pivot = held_out(step.from, step.slot);
  for (std::size_t cluster = 0; cluster + 1 < cluster_starts_.size(); ++cluster) {
    const Index first = cluster_starts_[cluster], last = cluster_starts_[cluster + 1];
    const double squares_without = step.squares - range_product(pivot, held_pivot, first, last);
    const double share = step.squares > 0 ? squares_without / step.squares : 1;
    const double weight = step.squares > 0 && share > exact_fit_tolerance ? 1 / squares_without : 0;
    if (!shares_kept.empty()) shares_kept[first_cluster() + cluster] *= std::clamp(share, 0.0, 1.0);
    for (int later = step.slot + 1; later < slots_; ++later) {
      const double product = plan_.slopes_[step.first_slope + (later - step.slot - 1)] * step.squares;
      const double* before = held_out(step.from, later);
      double* after = held_out(step.to, later);
      const double slope = (product - range_product(pivot, before, first, last)) * weight;
      for (Index row = first; row < last; ++row) after[row] = before[row] - slope * held_pivot[row];
    }
  }
}

}  // namespace causalci::detail
