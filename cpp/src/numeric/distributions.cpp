#include "numeric/distributions.hpp"

#include <cmath>
#include <numbers>
#include <unsupported/Eigen/SpecialFunctions>

#include "numeric/roots.hpp"

namespace causalci::detail {
namespace {

// The positive x at which a falling tail function equals `tail`. On logarithmic scales the equation is nearly linear.
template <class Tail>
double invert_tail(const Tail& tail_at, double tail, double guess, double step) {
  const auto excess = [&](double log_x) { return std::log(tail) - std::log(tail_at(std::exp(log_x))); };
  return std::exp(find_root_near(excess, std::log(guess), step, 1e-13));
}

}  // namespace

double normal_tail(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

double normal_critical(double tail) { return -Eigen::numext::ndtri(tail); }

double chi_square_tail(double x, double degrees_of_freedom) {
  if (x <= 0) return 1;
  return std::isinf(x) ? 0 : Eigen::numext::igammac(degrees_of_freedom / 2, x / 2);
}

double chi_square_critical(double tail, double degrees_of_freedom) {
  const double spread = 2 / (9 * degrees_of_freedom);  // Wilson and Hilferty's cube gives the guess.
  const double root = std::max(1 - spread + normal_critical(tail) * std::sqrt(spread), 0.1);
  return invert_tail([&](double x) { return chi_square_tail(x, degrees_of_freedom); }, tail,
                     degrees_of_freedom * root * root * root, 0.01);
}

double student_tail(double t, double degrees_of_freedom) {
  const double outside = f_tail(t * t, 1, degrees_of_freedom) / 2;
  return t > 0 ? outside : 1 - outside;
}

double student_critical(double tail, double degrees_of_freedom) {
  if (tail >= 0.5) return tail == 0.5 ? 0 : -student_critical(1 - tail, degrees_of_freedom);
  // Fisher's expansion in 1 / nu, for nu degrees of freedom. Its first omitted term is below z (z^2 + 3)^5 / nu^5 /
  // 1000.
  const double z = normal_critical(tail);
  const double s = z * z;
  const double third = (((3 * s + 19) * s + 17) * s - 15) / 384;
  const double fourth = ((((79 * s + 776) * s + 1482) * s - 1920) * s - 945) / 92160;
  const double first = (s + 1) / 4;
  const double second = ((5 * s + 16) * s + 3) / 96;
  const double series =
      z * (1 + (first + (second + (third + fourth / degrees_of_freedom) / degrees_of_freedom) / degrees_of_freedom) /
                   degrees_of_freedom);
  if (degrees_of_freedom > 100 * (s + 3)) return series;
  return invert_tail([&](double t) { return student_tail(t, degrees_of_freedom); }, tail, series, 1e-3);
}

double f_tail(double ratio, double numerator_df, double denominator_df) {
  if (ratio <= 0) return 1;
  const double share = denominator_df / (denominator_df + numerator_df * ratio);
  return Eigen::numext::betainc(denominator_df / 2, numerator_df / 2, share);
}

double digamma(double x) { return Eigen::numext::digamma(x); }

}  // namespace causalci::detail
