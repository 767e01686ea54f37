// Regressions on one set of variables.
#pragma once

#include <span>
#include <vector>

#include "numeric/column_sums.hpp"
#include "step_tests/tested_rows.hpp"

namespace causalci::detail {

// One thread's scratch space. Residuals are scaled to variance 1.
class PrefixResiduals {
 public:
  explicit PrefixResiduals(const TestedRows& rows);

  // Returns whether the set has changed. If not, it costs nothing.
  bool condition_on(const VariableSet& placed);

  // Of the residuals of two variables outside the set: their correlation, and the standard deviation of what the
  // first leaves of the second.
  double correlation(int v, int w) const { return direction(v).dot(direction(w)); }
  double deviation_given(int v, int w) const { return (direction(w) - correlation(v, w) * direction(v)).norm(); }
  // Of a variable outside the set. Valid until the set changes; or, unless all_kept, until the next call.
  const double* residual(int v);
  bool all_kept() const { return std::ssize(kept_) >= directions_.cols(); }
  // Of a variable outside the set on the set, or of a member on the other members.
  void compute_residual(int v, PaddedColumn& out);

  // The correlation of a member's residual with a variable outside the set, in units of the latter's residual.
  double reliance_on(int member, int v);
  // Removes a column's regression on the members.
  void regress_out(double* column);
  // Writes an orthonormal basis of the members.
  void compute_basis(std::span<PaddedColumn> basis);

 private:
  Index placed_count() const { return std::ssize(placed_columns_); }
  MatrixXd::ConstColXpr direction(int v) const { return directions_.col(position_[v] - placed_count()); }
  const MatrixXd& inverse();
  // Of a variable outside the set: its coefficients on the members, and what gives its residual variance 1.
  VectorXd slopes(int v) const;
  double scale(int v) const;
  // Keeps the residuals of several variables outside the set, from the one of this rank among them.
  void compute_group(Index first);

  const TestedRows& rows_;
  VariableSet placed_;
  ColumnList placed_columns_;
  std::vector<int> order_;     // The variables, with the members first.
  std::vector<int> position_;  // Of each variable in it.
  MatrixXd triangle_;          // The factor in that order.
  MatrixXd inverse_;           // Of the members' part of it; empty until it is needed.
  MatrixXd directions_;        // Unit vectors at the same angles as the residuals of the variables outside the set.
  VectorXd norms_;             // Of those residuals before scaling.
  std::vector<PaddedColumn> kept_;
  std::vector<int> kept_for_;
};

}  // namespace causalci::detail
