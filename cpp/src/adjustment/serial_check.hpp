#pragma once

#include <optional>

#include "adjustment/checked_regression.hpp"

namespace causalci::detail {

// "serial_correlation", for rows that are not clustered. The slope's error is the sum over the rows of x e, the product
// of the two residuals, and HC3 takes those to be uncorrelated. Nothing else matters: where the cause is randomised
// they are uncorrelated in any order of the controls.
std::optional<Diagnostic> check_serial_correlation(const CheckedRegression& regression);

}  // namespace causalci::detail
