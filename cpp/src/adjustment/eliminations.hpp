// Many related regressions at once, by modified Gram-Schmidt.
//
// Regressing one column out of the others is an elimination. Its coefficients are inner products, which the sample's
// small factor gives without the rows. Once they are known, each row (or cluster) can be updated by itself. So a
// sequence of eliminations is first planned on the factor, and then replayed on one cache-sized block of rows after
// another. Regressions that share controls share those eliminations.
#pragma once

#include <vector>

#include "adjustment/factored_columns.hpp"

namespace causalci::detail {

// The plan. The chosen columns sit in numbered slots. A stage is a copy of the slots, kept to return to; the sample's
// own columns start in stage 0.
class Eliminations {
 public:
  Eliminations(const FactoredColumns& columns, std::vector<int> slots);
  // A finished plan, which regresses the first columns of a triangular factor out of the others, within stage 0.
  Eliminations(const MatrixXd& triangle, int count);

  // Regresses a slot of stage `from` out of all the later slots, and puts their residuals in stage `to`, which is the
  // same one or the next. Returns false if the slot adds nothing to those before it, and so changes nothing.
  bool eliminate(int slot, int from, int to);
  // The inner product of two slots, after the eliminations so far.
  double product(int stage, int a, int b) const { return stages_[stage].col(a).dot(stages_[stage].col(b)); }
  const MatrixXd& stage(int index) const { return stages_[index]; }
  // The coefficient of a later slot in one of the eliminations.
  double slope(std::size_t step, int later) const {
    return slopes_[steps_[step].first_slope + (later - steps_[step].slot - 1)];
  }
  std::size_t size() const { return steps_.size(); }
  // How many times a replay copies or updates a column.
  double passes() const { return static_cast<double>(slots_.size() + steps_.size() + slopes_.size()); }

 private:
  friend class RowBlock;
  struct Step {
    int slot, from, to;
    double squares;           // Of the column that is regressed out; 0 if it adds nothing.
    std::size_t first_slope;  // In slopes_, which has one for each later slot.
  };

  const FactoredColumns* columns_ = nullptr;
  std::vector<int> slots_;
  std::vector<MatrixXd> stages_;
  std::vector<Step> steps_;
  std::vector<double> slopes_;
};

}  // namespace causalci::detail
