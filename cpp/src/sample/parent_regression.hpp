#pragma once

#include <vector>

#include "numeric/dense.hpp"

namespace causalci::detail {

// Least squares of one variable on its parents, from a factor of the covariance. Sets weights(parent, effect).
void regress_on_parents(const MatrixXd& factor, std::vector<int> parents, int effect, MatrixXd& weights);

}  // namespace causalci::detail
