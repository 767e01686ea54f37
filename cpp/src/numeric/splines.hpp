// Natural cubic splines with knots evenly spaced in rank.
#pragma once

#include <vector>

#include "numeric/dense.hpp"

namespace causalci::detail {

// Into how many parts the knots divide each of this many curved columns: the largest K up to 10 with K^4 <= rows and
// 5 K columns <= rows, or else 1, which is a straight line.
int spline_parts(Index rows, Index curved_columns);

// The distinct values among the sorted values number floor(k (n - 1) / parts), for k from 0 to parts.
std::vector<double> spline_knots(std::vector<double> values, int parts);

// For each inner knot, the spline that is 1 there and 0 at the other knots. With 1 and x, they span all the splines.
class SplineBasis {
 public:
  // At least two knots, in ascending order.
  explicit SplineBasis(std::vector<double> knots);

  Index size() const { return second_derivatives_.rows(); }
  // Writes each spline's value `stride` apart. x lies between the outer knots.
  void evaluate(double x, double* out, Index stride) const;

 private:
  std::vector<double> knots_;
  VectorXd gaps_;                // Between the knots, as shares of their range.
  MatrixXd second_derivatives_;  // (spline, knot), on the scale of the gaps.
};

}  // namespace causalci::detail
