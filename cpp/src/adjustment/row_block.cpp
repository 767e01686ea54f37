#include "adjustment/row_block.hpp"

#include <algorithm>

namespace causalci::detail {
namespace {

// The dozen columns that most eliminations touch then stay in the first-level cache.
constexpr Index rows_per_block = 256;
constexpr std::size_t panel_steps = 4;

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

bool RowBlock::move_on() {
  first_ += rows_;
  if (first_ == all_rows_) return false;
  rows_ = std::min(rows_per_block, all_rows_ - first_);
  if (!clusters_.empty()) {
    cluster_starts_.assign(1, 0);
    while (cluster_starts_.back() < rows_) cluster_starts_.push_back(clusters_.starts[++next_cluster_] - first_);
    rows_ = cluster_starts_.back();
  }
  return true;
}

bool RowBlock::load_next(Index from_row) {
  do {
    if (!move_on()) return false;
  } while (first_ < from_row);
  monitor_.check();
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
    while (done_ < count) {
      if (starts_panel(count)) {
        advance_by_panel();
        continue;
      }
      const Eliminations::Step& step = plan_.steps_[done_++];
      if (cluster_starts_.empty()) {
        update_leverages(step);
      } else {
        update_held_out(step, shares_kept);
      }
      update_residuals(step, slots_);
    }
  });
}

// A panel is a run of eliminations of ascending slots, all within one stage.
bool RowBlock::starts_panel(std::size_t count) const {
  if (!cluster_starts_.empty() || done_ + panel_steps > count) return false;
  const Eliminations::Step* steps = &plan_.steps_[done_];
  for (std::size_t k = 0; k < panel_steps; ++k) {
    if (steps[k].from != steps->to || steps[k].to != steps->to) return false;
    if (k > 0 && steps[k].slot <= steps[k - 1].slot) return false;
  }
  return true;
}

// The same arithmetic as one step at a time, but each column after the panel is loaded and stored once.
void RowBlock::advance_by_panel() {
  const Eliminations::Step* steps = &plan_.steps_[done_];
  const int stage = steps->to, end = steps[panel_steps - 1].slot + 1;
  for (std::size_t k = 0; k < panel_steps; ++k) {
    update_leverages(steps[k]);
    update_residuals(steps[k], end);
  }
  const auto pivot = [&](int k) { return residuals(stage, steps[k].slot); };
  const double *q0 = pivot(0), *q1 = pivot(1), *q2 = pivot(2), *q3 = pivot(3);
  const Index count = rows_;
  for (int later = end; later < slots_; ++later) {
    const auto slope = [&](int k) { return plan_.slopes_[steps[k].first_slope + (later - steps[k].slot - 1)]; };
    const double b0 = slope(0), b1 = slope(1), b2 = slope(2), b3 = slope(3);
    double* column = residuals(stage, later);
#pragma omp simd
    for (Index row = 0; row < count; ++row) {
      column[row] = column[row] - b0 * q0[row] - b1 * q1[row] - b2 * q2[row] - b3 * q3[row];
    }
  }
  done_ += panel_steps;
}

void RowBlock::update_residuals(const Eliminations::Step& step, int end) {
  const double* pivot = residuals(step.from, step.slot);
  const Index count = rows_;
  for (int later = step.slot + 1; later < end; ++later) {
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

void for_each_block(const Eliminations& plan, const AdjustedSample& sample, Monitor& monitor,
                    const std::function<void(RowBlock&)>& visit) {
  const double work = plan.passes() * static_cast<double>(sample.rows);
  const Index parts = monitor.threads_for(work);
  parallel_for(parts, work, monitor, [&](Index part, int) {
    const Index first = part * sample.rows / parts, end = (part + 1) * sample.rows / parts;
    for (RowBlock block(plan, sample, monitor); block.next_row() < end && block.load_next(first);) {
      if (block.first_row() < end) visit(block);
    }
  });
}

}  // namespace causalci::detail
