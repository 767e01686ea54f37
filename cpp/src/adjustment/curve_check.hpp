// Whether the effect is curved in the cause: add the cause's spline to the regression, and test it.
#pragma once

#include <optional>
#include <vector>

#include "adjustment/checked_regression.hpp"
#include "causalci/robust_set.hpp"

namespace causalci::detail {

struct CurveFit {
  double pvalue = 1;  // Of Wald's test, with the jackknife's covariance.
  double share = 0;   // What the curve explains, of what the slope and the curve explain.
  std::vector<CurvePoint> points{};
};

// A p-value of 1 if the spline cannot be fitted or tested, as when the cause has too few values.
CurveFit fit_curve(const CheckedRegression& regression, Monitor& monitor);

// Spares most regressions that fit. It projects the residuals on a spline that is not adjusted for the controls. That
// understates the curve by the share of it that the controls explain, so the thresholds are lenient.
class CurveScreen {
 public:
  // Whether the curve may explain this share, and be significant at 1%.
  bool may_be_curved(const CheckedRegression& regression, double least_share);

 private:
  void prepare(const CheckedRegression& regression);

  int cause_ = -1;
  std::vector<PaddedColumn> basis_;  // Orthonormal: the cause, and then the rest of its spline.
};

}  // namespace causalci::detail
