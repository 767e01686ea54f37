// How wide the windows must be for a true order to pass.
#pragma once

#include <cstddef>

namespace causalci::detail {

// The c at which the windows log(X_k / nu_k) +- c sqrt(2 / nu_k) share a point with probability 1 - alpha, where the
// X_k are independent chi-squares with nu_k = degrees_of_freedom - k degrees of freedom, for k below `variables`.
double window_critical_value(std::ptrdiff_t degrees_of_freedom, int variables, double alpha);

}  // namespace causalci::detail
