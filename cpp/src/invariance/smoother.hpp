// A penalised spline on time: 10 cubic B-splines on 7 equal intervals, a second-difference penalty, and a smoothing
// weight chosen for each vector by generalised cross-validation (Eilers and Marx's P-splines).
#pragma once

#include <array>

#include "numeric/dense.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail::invariance {

class Smoother {
 public:
  static constexpr int splines = 10;

  // Needs more rows than splines.
  Smoother(Index rows, Monitor& monitor);

  // The squared length of the fitted values.
  double fitted_squares(const double* values) const;

 private:
  static constexpr int intervals = splines - 3;
  static constexpr int weights = 40;

  MatrixXd local_;                           // For each row, the four B-splines that are not 0 there.
  std::array<Index, intervals + 1> starts_;  // The first row of each interval.
  MatrixXd rotation_;                        // B * rotation is orthonormal, and makes the penalty diagonal.
  MatrixXd shrinkage_;                       // (smoothing weight, direction)
};

}  // namespace causalci::detail::invariance
