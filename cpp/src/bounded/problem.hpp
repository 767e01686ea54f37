// What the searches need of the data.
#pragma once

#include <optional>
#include <vector>

#include "causalci/diagnostic.hpp"
#include "causalci/knowledge.hpp"
#include "numeric/dense.hpp"
#include "orderings/precedence.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail {

// The variables are divided by their scales, and numbered along the order that always takes the least conditional
// variance next. Plausible orders are near that one, which makes conditioning cheap.
struct BoundedProblem {
  // Throws DataError or OptionError on bad input. Call check_shape first.
  BoundedProblem(MatrixView data, const std::vector<double>& column_scales, const Knowledge& knowledge,
                 const CommonOptions& options, Monitor& monitor);

  int variables() const { return static_cast<int>(factor.cols()); }
  // From two of the data's columns to the numbering here.
  Pair renumbered(Pair columns) const { return {variable_of[columns.cause], variable_of[columns.effect]}; }
  // Turns an effect between scaled variables into one in the data's own units.
  double effect_unit(Pair pair) const { return scales[pair.effect] / scales[pair.cause]; }

  MatrixXd factor;                     // Upper triangular; factor' factor is proportional to the covariance.
  Index degrees_of_freedom = 0;        // The residual degrees of freedom of the first variable in an order.
  std::vector<int> variable_of;        // By the data's column.
  std::vector<double> scales;          // By variable, as is all that follows.
  std::vector<double> widening;        // How much wider than under Gaussian errors its window is; at least 1.
  std::vector<double> least_variance;  // Its variance given all the others.
  std::vector<Precedence> admissible;  // As from admissible_orders.
  double rounding = 0;                 // A generous allowance for the relative error of a conditional variance.

  std::optional<Diagnostic> standardised;  // If the scaled columns look so.
};

}  // namespace causalci::detail
