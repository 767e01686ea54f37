#include "adjustment/row_block.hpp"

#include <algorithm>
#include <array>

namespace causalci::detail {
namespace {

// The dozen columns that most eliminations touch then stay in the first-level cache.
constexpr Index rows_per_block = 256;
constexpr std::size_t most_panel_steps = 4;

// A block holds whole clusters, which may be long. Further threads get a block only up to this total.
constexpr Index most_values_in_blocks = Index{1} << 22;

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

bool RowBlock::load_next() {
  if (!move_on()) return false;
  load();
  return true;
}

void RowBlock::load() {
  monitor_.check();
  if (rows_ > stride_) {
    stride_ = padded_length(rows_);
    values_.resize(std::ssize(plan_.stages_) * stage_width_ * stride_);
  }
  load_(*this);
  done_ = 0;
}

void RowBlock::advance_to(std::size_t count, std::span<double> shares_kept) {
  run_vectorised([&] {
    while (done_ < count) {
      if (!cluster_starts_.empty()) {
        const Eliminations::Step& step = plan_.steps_[done_++];
        update_held_out(step, shares_kept);
        update_residuals(step, slots_);
        continue;
      }
      const std::size_t steps = panel_steps(count);
      if (steps == 1) advance_by_panel<1>();
      if (steps == 2) advance_by_panel<2>();
      if (steps == 3) advance_by_panel<3>();
      if (steps == 4) advance_by_panel<4>();
    }
  });
}

// A panel is a run of eliminations of ascending slots, each of which works in the stage that the first one fills.
std::size_t RowBlock::panel_steps(std::size_t count) const {
  const Eliminations::Step* steps = &plan_.steps_[done_];
  const std::size_t most = std::min(most_panel_steps, count - done_);
  std::size_t k = 1;
  while (k < most && steps[k].from == steps->to && steps[k].to == steps->to && steps[k].slot > steps[k - 1].slot) ++k;
  return k;
}

// The same arithmetic as one step at a time, but each column after the panel is loaded and stored once.
template <int Steps>
void RowBlock::advance_by_panel() {
  const Eliminations::Step* steps = &plan_.steps_[done_];
  const int end = steps[Steps - 1].slot + 1;
  std::array<const double*, Steps> pivots{};
  for (int k = 0; k < Steps; ++k) {
    update_leverages(steps[k]);
    update_residuals(steps[k], end);
    pivots[k] = residuals(steps[k].from, steps[k].slot);
  }
  const Index count = rows_;
  for (int later = end; later < slots_; ++later) {
    std::array<double, Steps> slopes{};
    for (int k = 0; k < Steps; ++k) slopes[k] = plan_.slope(done_ + k, later);
    const double* before = residuals(steps->from, later);
    double* after = residuals(steps->to, later);
#pragma omp simd
    for (Index row = 0; row < count; ++row) {
      double value = before[row];
      for (int k = 0; k < Steps; ++k) value -= slopes[k] * pivots[k][row];
      after[row] = value;
    }
  }
  done_ += Steps;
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
  cluster_weights_.resize(cluster_starts_.size() - 1);
  for (std::size_t cluster = 0; cluster < cluster_weights_.size(); ++cluster) {
    const double squares_without =
        step.squares - range_product(pivot, held_pivot, cluster_starts_[cluster], cluster_starts_[cluster + 1]);
    const double share = step.squares > 0 ? squares_without / step.squares : 1;
    cluster_weights_[cluster] = step.squares > 0 && share > exact_fit_tolerance ? 1 / squares_without : 0;
    if (!shares_kept.empty()) shares_kept[first_cluster() + cluster] *= std::clamp(share, 0.0, 1.0);
  }
  int later = step.slot + 1;
  if (rows_ < least_vector_rows * std::ssize(cluster_weights_)) {
    for (; later + 4 <= slots_; later += 4) update_held_out_slots<4>(step, later);
    for (; later + 2 <= slots_; later += 2) update_held_out_slots<2>(step, later);
  }
  for (; later < slots_; ++later) update_held_out_slots<1>(step, later);
}

// Short clusters are summed row by row, so several slots share the loops, and hide each other's latency.
template <int Count>
void RowBlock::update_held_out_slots(const Eliminations::Step& step, int first_slot) {
  const double *pivot = residuals(step.from, step.slot), *held_pivot = held_out(step.from, step.slot);
  const double* before = held_out(step.from, first_slot);
  double* after = held_out(step.to, first_slot);
  const double* whole_slopes = &plan_.slopes_[step.first_slope + (first_slot - step.slot - 1)];
  const Index stride = stride_;
  for (std::size_t cluster = 0; cluster < cluster_weights_.size(); ++cluster) {
    const Index first = cluster_starts_[cluster], last = cluster_starts_[cluster + 1];
    std::array<double, Count> slopes{};
    if constexpr (Count == 1) {
      slopes[0] = range_product(pivot, before, first, last);
    } else {
      for (Index row = first; row < last; ++row) {
        for (int k = 0; k < Count; ++k) slopes[k] += pivot[row] * before[k * stride + row];
      }
    }
    for (int k = 0; k < Count; ++k)
      slopes[k] = (whole_slopes[k] * step.squares - slopes[k]) * cluster_weights_[cluster];
    for (Index row = first; row < last; ++row) {
      const double value = held_pivot[row];
      for (int k = 0; k < Count; ++k) after[k * stride + row] = before[k * stride + row] - slopes[k] * value;
    }
  }
}

void RowBlock::for_each(const std::function<void(RowBlock&)>& visit) const {
  const double work = plan_.passes() * static_cast<double>(all_rows_);
  Index longest = rows_per_block;
  for (Index cluster = 0; cluster < clusters_.count(); ++cluster) {
    longest = std::max(longest, clusters_.starts[cluster + 1] - clusters_.starts[cluster]);
  }
  const Index block_values = std::ssize(plan_.stages_) * stage_width_ * longest;
  const Index parts = std::clamp<Index>(most_values_in_blocks / block_values, 1, monitor_.threads_for(work));
  parallel_for(parts, work, monitor_, [&](Index part, int) {
    const Index first = part * all_rows_ / parts, end = (part + 1) * all_rows_ / parts;
    for (RowBlock block = *this; block.move_on() && block.first_ < end;) {
      if (block.first_ < first) continue;
      block.load();
      visit(block);
    }
  });
}

}  // namespace causalci::detail
