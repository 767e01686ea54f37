// Intervals that hold the robust t interval of every adjustment set in a range, without visiting the sets.
#pragma once

#include "adjustment/robust_slopes.hpp"
#include "orderings/partial_order.hpp"

namespace causalci::detail {

// In the data's own units. Each set's slope is within `radius` of slope.estimate. Its standard error and its residual
// ratio are at most those of `slope`, and its degrees of freedom are at least those.
struct SlopeBound {
  RobustSlope slope;
  double radius = 0;
};

struct RangeBound : SlopeBound {
  int most_influential = 0;  // The undecided variable that is likely to narrow the bound most.
};

// The range has an undecided variable, and holds neither the cause nor the effect. It costs one regression.
RangeBound bound_range(const AdjustedSample& sample, const SetRange& range, Pair pair, Monitor& monitor);

// A far looser bound over all adjustment sets. After one regression it costs nothing for a pair, so that it can answer
// for any number of pairs once a limit is reached. With clusters or far values it is the whole line.
class CoarseBounds {
 public:
  // Of a sample that has all its variables.
  CoarseBounds(const AdjustedSample& sample, Monitor& monitor);
  SlopeBound operator()(Pair pair) const;

 private:
  const AdjustedSample& sample_;
  VectorXd inverse_residual_norms_;
  double row_factor_;
};

}  // namespace causalci::detail
