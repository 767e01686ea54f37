#include "step_tests/product_statistic.hpp"

#include <cmath>

namespace causalci::detail {
namespace {

// A combination of functions whose mean square is below this is dropped, as when a variable has only two values.
constexpr double vanishing_mean_square = 1e-12;

// Relative to its larger eigenvalue, a variance matrix is singular below this, as with only two clusters.
constexpr double singular_variance = 1e-14;

}  // namespace

double product_pvalue(const ProductSums& sums, double rows) {
  const ProductMatrix &gram = sums.gram, &variance = sums.variance;
  const double vanishing = vanishing_mean_square * rows;
  const double gap = (gram.aa - gram.bb) / 2, radius = std::sqrt(gap * gap + gram.ab * gram.ab);
  const double larger = (gram.aa + gram.bb) / 2 + radius, smaller = larger - 2 * radius;  // The eigenvalues of F'F.
  if (larger <= vanishing || sums.other_squares < vanishing) return 1;
  if (smaller > vanishing) {
    const double determinant = variance.aa * variance.bb - variance.ab * variance.ab, trace = variance.aa + variance.bb;
    if (!(determinant > singular_variance * trace * trace)) return 1;
    return std::exp(-variance.form(sums.b, -sums.a) / determinant / 2);
  }
  // One function is left: the eigenvector (u, v) of the larger eigenvalue.
  const double u = gap > 0 ? gap + radius : gram.ab, v = gap > 0 ? gram.ab : radius - gap;
  const double spread = variance.form(u, v);
  return spread > 0 ? std::erfc(std::abs(u * sums.a + v * sums.b) / std::sqrt(2 * spread)) : 1;
}

}  // namespace causalci::detail
