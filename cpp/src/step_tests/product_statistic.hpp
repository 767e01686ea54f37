// The chi-square statistic (F's)' V^-1 (F's), for one or two functions F and a column s. V is the variance of F's.
#pragma once

namespace causalci::detail {

// The sums of products of two functions, a and b.
struct ProductMatrix {
  double aa = 0, ab = 0, bb = 0;

  double form(double u, double v) const { return aa * u * u + 2 * ab * u * v + bb * v * v; }
  void add_outer(double a, double b) {
    aa += a * a;
    ab += a * b;
    bb += b * b;
  }
};

// What one statistic needs. A test of one function leaves the other at zero.
struct ProductSums {
  ProductMatrix gram;      // F'F
  ProductMatrix variance;  // V
  double a = 0, b = 0;     // F's
  double other_squares = 0;
};

// Combinations of the functions that vanish are dropped, each with its degree of freedom.
double product_pvalue(const ProductSums& sums, double rows);

}  // namespace causalci::detail
