// The rows, with what robust standard errors need to know about the regressors that are already regressed out.
//
// Leaving out a row changes a slope by a ratio whose denominator is 1 - its leverage, and likewise for a cluster. With
// a far value both terms are lost in rounding, though the change may be large. So a row or cluster on which any
// regression could rest that heavily is not put through the formulas: the columns are factorised again without it.
#pragma once

#include <vector>

#include "adjustment/factored_columns.hpp"
#include "numeric/padded_columns.hpp"
#include "orderings/variable_set.hpp"

namespace causalci::detail {

// The variables' columns, less their regression on the intercepts and on some controls, by the design's positions.
// Column v is variable v's own, and a variable's further columns come after all those.
struct AdjustedSample : FactoredColumns {
  // With the covariates as the controls. Throws as checked_factor does. The design must outlive this, and every sample
  // that is derived from it.
  AdjustedSample(const Design& source, Monitor& monitor);

  // With more variables regressed out. Only those in `kept` remain usable; they keep their indices.
  AdjustedSample given(const std::vector<int>& more_controls, const std::vector<int>& kept, Monitor& monitor) const;

  int variables() const { return static_cast<int>(design->columns().groups.size()); }
  // A variable's columns when it is a control.
  const std::vector<int>& group(int variable) const { return design->columns().groups[variable]; }
  std::vector<int> columns_of(const std::vector<int>& controls) const;
  bool clustered() const { return !clusters->empty(); }
  // When a cause and this many more independent columns are regressors: of the residuals, and of the t statistic.
  Index residual_df(Index more_rank) const { return rows - 1 - rank - more_rank; }
  Index degrees_of_freedom(Index more_rank) const {
    return clustered() ? clusters->count() - 1 : residual_df(more_rank);
  }
  // Whether a cause with this residual sum of squares still varies. `factored` is this sample, or one of left_out.
  bool varies(const FactoredColumns& factored, int cause, double squares) const;

  const Design* design = nullptr;
  const Clusters* clusters = nullptr;
  Index rows = 0;
  std::vector<PaddedColumn> columns;
  // Without clusters: 1 - the leverage of each row. It is 0 or less for a row that the formulas must pass over, because
  // it is in left_out, or because the design's structure fits it exactly, so that it changes no slope.
  PaddedColumn one_minus_leverage;
  // With clusters: each cluster's residuals from the regression that is fitted without it; 0 if it is in left_out.
  std::vector<PaddedColumn> held_out;
  // The columns without each row or cluster that is too influential for the formulas.
  std::vector<FactoredColumns> left_out;

 private:
  class Preparation;
  AdjustedSample() = default;
};

}  // namespace causalci::detail
