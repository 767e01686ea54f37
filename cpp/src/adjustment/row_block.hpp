// Replays a finished plan of eliminations on one cache-sized block of rows after another.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "adjustment/adjusted_sample.hpp"
#include "adjustment/eliminations.hpp"

namespace causalci::detail {

// Indicators fit a row exactly if they leave less than this of 1 - its leverage, and one of them vanishes without a
// cluster if less than this share of its sum of squares is left. No other column's size is ever judged by it.
inline constexpr double exact_fit_tolerance = 1e-10;

// In a sum over fewer rows, adding up the lanes of a vector would cost more than it saves.
inline constexpr Index least_vector_rows = 24;

// A block holds whole clusters.
class RowBlock {
 public:
  // `load` fills stage 0 with the block's rows.
  RowBlock(const Eliminations& plan, Index all_rows, const Clusters& clusters, std::function<void(RowBlock&)> load,
           Monitor& monitor);
  // For a plan that was made on the sample.
  RowBlock(const Eliminations& plan, const AdjustedSample& sample, Monitor& monitor);

  // Loads the next rows, with no elimination done; false when there are none.
  bool load_next();
  // In place of load_next: visits a loaded block for all the rows, on several threads and in no fixed order.
  void for_each(const std::function<void(RowBlock&)>& visit) const;
  // Does eliminations until this many are done. Each multiplies every cluster's entry of `shares_kept`, if given, by
  // the share of its column's sum of squares that is left without that cluster. The product is a determinant, and so
  // bounds the share of the information that is left about any combination of those columns.
  void advance_to(std::size_t count, std::span<double> shares_kept = {});

  Index first_row() const { return first_; }
  Index rows() const { return rows_; }
  Index first_cluster() const { return next_cluster_ + 1 - std::ssize(cluster_starts_); }
  // Where each of the block's clusters starts within it, and then its number of rows.
  std::span<const Index> cluster_starts() const { return cluster_starts_; }
  // As in AdjustedSample.
  double* residuals(int stage, int slot) { return column(stage, slot); }
  double* held_out(int stage, int slot) { return column(stage, slots_ + slot); }
  double* one_minus_leverage(int stage) { return column(stage, slots_); }

 private:
  double* column(int stage, int index) { return values_.data() + (stage * stage_width_ + index) * stride_; }
  bool move_on();
  void load();
  void copy_rows(const AdjustedSample& sample);
  std::size_t panel_steps(std::size_t count) const;
  template <int Steps>
  void advance_by_panel();
  // Of the later slots, up to but not including `end`.
  void update_residuals(const Eliminations::Step& step, int end);
  void update_leverages(const Eliminations::Step& step);
  void update_held_out(const Eliminations::Step& step, std::span<double> shares_kept);
  template <int Count>
  void update_held_out_slots(const Eliminations::Step& step, int first_slot);

  const Eliminations& plan_;
  Index all_rows_;
  const Clusters& clusters_;
  std::function<void(RowBlock&)> load_;
  Monitor& monitor_;
  int slots_;
  Index stage_width_;
  Index stride_ = 0;
  Index first_ = 0, rows_ = 0, next_cluster_ = 0;
  std::size_t done_ = 0;
  std::vector<Index> cluster_starts_;
  std::vector<double> cluster_weights_;  // In one elimination: 1 / the pivot's sum of squares without each cluster.
  PaddedColumn values_;
};

// The inner product of two columns over a range of rows, for use inside a vectorised kernel.
inline double range_product(const double* a, const double* b, Index first, Index last) {
  double sum = 0;
  if (last - first < least_vector_rows) {
    for (Index row = first; row < last; ++row) sum += a[row] * b[row];
    return sum;
  }
#pragma omp simd reduction(+ : sum)
  for (Index row = first; row < last; ++row) sum += a[row] * b[row];
  return sum;
}

}  // namespace causalci::detail
