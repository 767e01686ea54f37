// Many related regressions at once, by modified Gram-Schmidt.
//
// Regressing one column out of the others is an elimination. Its coefficients are inner products, which the sample's
// small factor gives without the rows. Once they are known, each row (or cluster) can be updated by itself. So a
// sequence of eliminations is first planned on the factor, and then replayed on one cache-sized block of rows after
// another. Regressions that share controls share those eliminations.
#pragma once

#include <span>
#include <vector>

#include "adjustment/adjusted_sample.hpp"

namespace causalci::detail {

// The plan. The chosen columns sit in numbered slots. A stage is a copy of the slots, kept to return to; the sample's
// own columns start in stage 0.
class Eliminations {
 public:
  Eliminations(const AdjustedSample& sample, std::vector<int> slots);

  // Regresses a slot of stage `from` out of all the later slots, and puts their residuals in stage `to`, which is the
  // same one or the next.
  void eliminate(int slot, int from, int to);
  // The inner product of two slots, after the eliminations so far.
  double product(int stage, int a, int b) const { return stages_[stage].col(a).dot(stages_[stage].col(b)); }
  std::size_t size() const { return steps_.size(); }

 private:
  friend class RowBlock;
  struct Step {
    int slot, from, to;
    double squares;           // Of the column that is regressed out.
    std::size_t first_slope;  // In slopes_, which has one for each later slot.
  };

  const AdjustedSample& sample_;
  std::vector<int> slots_;
  std::vector<MatrixXd> stages_;
  std::vector<Step> steps_;
  std::vector<double> slopes_;
};

// Replays a finished plan. A block holds whole clusters.
class RowBlock {
 public:
  RowBlock(const Eliminations& plan, Monitor& monitor);

  // Loads the next rows, with no elimination done; false when there are none.
  bool load_next();
  // Does eliminations until this many are done.
  void advance_to(std::size_t count);

  Index first_row() const { return first_; }
  Index rows() const { return rows_; }
  // Where each of the block's clusters starts within it, and then its number of rows.
  std::span<const Index> cluster_starts() const { return cluster_starts_; }
  // As in AdjustedSample.
  double* residuals(int stage, int slot) { return column(stage, slot); }
  double* held_out(int stage, int slot) { return column(stage, slots_ + slot); }
  double* one_minus_leverage(int stage) { return column(stage, slots_); }

 private:
  double* column(int stage, int index) { return values_.data() + (stage * stage_width_ + index) * stride_; }
  void update_residuals(const Eliminations::Step& step);
  void update_leverages(const Eliminations::Step& step);
  void update_held_out(const Eliminations::Step& step);

  const Eliminations& plan_;
  Monitor& monitor_;
  int slots_;
  Index stage_width_;
  Index stride_ = 0;
  Index first_ = 0, rows_ = 0, next_cluster_ = 0;
  std::size_t done_ = 0;
  std::vector<Index> cluster_starts_;
  PaddedColumn values_;
};

// The inner product of two columns over a range of rows, for use inside a vectorised kernel.
inline double range_product(const double* a, const double* b, Index first, Index last) {
  double sum = 0;
  for (Index row = first; row < last; ++row) sum += a[row] * b[row];
  return sum;
}

}  // namespace causalci::detail
