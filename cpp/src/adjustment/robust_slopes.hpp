// Regression slopes with jackknife standard errors: the square root of the sum, over the rows, of the squared change
// in the slope when the row is left out. This is HC3; with clusters in place of rows it is CR3. If the slope cannot be
// estimated without some row or cluster, the standard error is infinite.
#pragma once

#include <span>
#include <vector>

#include "adjustment/adjusted_sample.hpp"
#include "adjustment/interval_rule.hpp"
#include "adjustment/t_intervals.hpp"
#include "orderings/variable_set.hpp"

namespace causalci::detail {

struct RobustSlope : Slope {
  // The norm of the regression's residual over that of the cause's. Over the root of residual_df, it is the classical
  // standard error.
  double residual_ratio = 0;
  Index residual_df = 1;
};

// The cause's slope, in the data's own units, for each set of controls and each effect: entry
// set * effects.size() + effect. No set holds the cause. An entry whose set holds its effect is left empty.
std::vector<RobustSlope> robust_slopes(const AdjustedSample& sample, std::span<const VariableSet> sets, int cause,
                                       const std::vector<int>& effects, Monitor& monitor,
                                       ControlOrder order = ControlOrder::shared_first);

// For one regression. The controls hold neither the cause nor the effect.
RobustSlope robust_slope(const AdjustedSample& sample, const std::vector<int>& controls, Pair pair, Monitor& monitor);

}  // namespace causalci::detail
