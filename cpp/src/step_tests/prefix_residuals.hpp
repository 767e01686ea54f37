// The variables outside a set, regressed on those within it and scaled to variance 1.
#pragma once

#include <vector>

#include "adjustment/adjusted_sample.hpp"
#include "orderings/variable_set.hpp"

namespace causalci::detail {

// One thread's scratch space. The variables outside the set are numbered from 0, in ascending order.
class PrefixResiduals {
 public:
  explicit PrefixResiduals(const AdjustedSample& sample);

  // Costs nothing if the set is the same as before.
  void condition_on(const VariableSet& placed);
  int count() const { return static_cast<int>(directions_.cols()); }
  int number_of(int variable) const;
  // Unit vectors with the same inner products as the residuals, over the number of rows.
  const MatrixXd& directions() const { return directions_; }
  // Valid until the set changes; or, unless all_kept, until the next call.
  const double* residual(int k);
  bool all_kept() const { return std::ssize(kept_) >= count(); }
  void compute_residual(int k, PaddedColumn& out);

 private:
  const AdjustedSample& sample_;
  VariableSet placed_;
  int placed_count_ = 0;
  std::vector<int> order_;  // The placed variables, and then the others.
  MatrixXd triangle_;       // The sample's factor in that order.
  MatrixXd directions_;
  VectorXd norms_;  // Of the residuals before scaling.
  std::vector<PaddedColumn> kept_;
  std::vector<int> kept_for_;
  std::vector<const double*> columns_;
  std::vector<double> weights_;
};

}  // namespace causalci::detail
