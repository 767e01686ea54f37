// Bounds on a slope over all subsets of some controls that are tighter than Leamer's, and need no rows.
#pragma once

#include "numeric/dense.hpp"

namespace causalci::detail {

// `triangle` is an upper triangular factor of the controls' columns, the cause and the effect, in that order. The
// slope given any subset of those columns is in the interval, which is the whole line if they are nearly dependent.
Interval slope_extremes(MatrixXd triangle);

}  // namespace causalci::detail
