// Checks of a regression on a cause with two values. The higher value is the treatment.
#pragma once

#include <optional>

#include "adjustment/checked_regression.hpp"

namespace causalci::detail {

// "poor_overlap": by a logistic fit on the controls, over a quarter of the rows have odds of treatment beyond 20 times,
// or a twentieth of, the overall odds. The fit leaves out splines, and categories of over 10 levels.
std::optional<Diagnostic> check_overlap(const CheckedRegression& regression, Monitor& monitor);

// "negative_weights": the slope is a sum of the treated rows' effects, with the weights x / sum x^2, which add to 1
// (de Chaisemartin and D'Haultfoeuille 2020). The negative ones add to below -0.1.
std::optional<Diagnostic> check_weights(const CheckedRegression& regression);

}  // namespace causalci::detail
