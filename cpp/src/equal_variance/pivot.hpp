// The pivot set. A true ordering's cost is at most T* exp(W), where W has the ImbalanceLaw; and given that ordering,
// the effect has an exact t interval. The first gets a fifth of alpha and the second the rest.
#pragma once

#include <vector>

#include "adjustment/interval_union.hpp"
#include "adjustment/t_intervals.hpp"
#include "equal_variance/effect_scan.hpp"
#include "numeric/imbalance.hpp"

namespace causalci::detail {

inline constexpr double pivot_order_share = order_share;

// For each of the scan's causes, the union of the t intervals over its starts.
std::vector<IntervalUnion> pivot_unions(const EffectScan& scan, Index degrees_of_freedom, double alpha,
                                        Resources& resources);

// For each value, the largest alpha at which a cause-first ordering's interval holds it; at least `floor`.
std::vector<double> pivot_pvalues(const MatrixXd& factor, Index degrees_of_freedom, double least_cost,
                                  const std::vector<Precedence>& cause_first, Pair pair,
                                  const std::vector<double>& values, double floor, Resources& resources);

}  // namespace causalci::detail
