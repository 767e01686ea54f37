// The rows, with what robust standard errors need to know about the regressors that are already regressed out.
#pragma once

#include <vector>

#include "numeric/padded_columns.hpp"
#include "sample/design.hpp"

namespace causalci::detail {

// Below this, 1 - leverage counts as 0: the regressors fit the row exactly, whatever its value. The same bound applies
// to the share of a regressor's sum of squares that is left without a cluster.
inline constexpr double exact_fit_tolerance = 1e-10;

// Residuals of the variables on an intercept and on some controls. Each variable is measured in its own original
// standard deviation, so nothing depends on units. Rows are arranged by cluster.
struct AdjustedSample {
  // With the covariates as the controls. Throws DataError as compute_moments does. The design must
  // outlive this, and every sample that is derived from it.
  AdjustedSample(const Design& design, Monitor& monitor);

  // With more controls regressed out. Only the variables in `kept` remain usable; they keep their indices.
  AdjustedSample given(const std::vector<int>& more_controls, const std::vector<int>& kept, Monitor& monitor) const;

  int variables() const { return static_cast<int>(columns.size()); }
  bool clustered() const { return !clusters->empty(); }
  // Of the t statistic, when this many more controls and a cause are regressors.
  Index degrees_of_freedom(Index more_controls) const {
    return clustered() ? clusters->count() - 1 : rows - 2 - controls - more_controls;
  }
  // What converts the pair's slope to the data's own units.
  double unit(Pair pair) const { return deviations[pair.effect] / deviations[pair.cause]; }

  Index rows = 0;
  Index controls = 0;  // Not counting the intercept.
  const Clusters* clusters = nullptr;
  VectorXd deviations;
  std::vector<PaddedColumn> columns;
  MatrixXd factor;  // Its columns have the same inner products as `columns`, in far fewer rows.
  // Without clusters: 1 - the leverage of each row.
  PaddedColumn one_minus_leverage;
  // With clusters: each cluster's residuals from the regression that is fitted without that cluster.
  std::vector<PaddedColumn> held_out;

 private:
  AdjustedSample() = default;
};

}  // namespace causalci::detail
