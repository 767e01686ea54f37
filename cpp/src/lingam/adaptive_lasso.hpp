#pragma once

#include <vector>

#include "sample/weighted_sample.hpp"

namespace causalci::detail {

// The candidates that Zou's adaptive lasso keeps as parents of the target. Each is multiplied by the size of its
// least-squares coefficient; of the knots of the lasso's path, the first with the least RSS / s^2 + log(n) (non-zero
// coefficients) is taken, where s^2 is the full model's error variance. It reads only the sample's size and factor.
std::vector<int> adaptive_lasso_parents(const WeightedSample& sample, const std::vector<int>& candidates, int target,
                                        Monitor& monitor);

}  // namespace causalci::detail
