#include "numeric/imbalance.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numbers>

#include "numeric/distributions.hpp"
#include "numeric/roots.hpp"

namespace causalci::detail {
namespace {

using Complex = std::complex<double>;

// The library's complex logarithm takes great care near |z| = 1, at several times the cost.
Complex quick_log(Complex z) { return {std::log(std::norm(z)) / 2, std::arg(z)}; }

// log Gamma(z), up to a multiple of 2 pi i, for Im z <= 0: by reflection, recurrence and Stirling's series.
Complex log_gamma(Complex z) {
  constexpr double pi = std::numbers::pi;
  if (z.real() < 0) {
    const Complex turn = Complex(0, pi) * z;
    const Complex log_sine = turn + quick_log((1.0 - std::exp(-2.0 * turn)) / Complex(0, 2));
    return std::log(pi) - log_sine - std::conj(log_gamma(std::conj(1.0 - z)));
  }
  Complex shifted = 0;
  if (std::norm(z) < 144) {
    Complex product = 1;
    for (; std::norm(z) < 144; z += 1.0) product *= z;
    shifted = quick_log(product);
  }
  const Complex inverse = std::conj(z) / std::norm(z), square = inverse * inverse;
  const Complex series = inverse * (1.0 / 12 - square * (1.0 / 360 - square * (1.0 / 1260 - square / 1680.0)));
  return (z - 0.5) * quick_log(z) - z + std::log(2 * pi) / 2 + series - shifted;
}

}  // namespace

ImbalanceLaw::ImbalanceLaw(std::ptrdiff_t degrees_of_freedom, std::ptrdiff_t variables)
    : variables_(static_cast<double>(variables)),
      least_shape_(static_cast<double>(degrees_of_freedom - variables + 1) / 2),
      total_shape_(variables_ * (least_shape_ + (variables_ - 1) / 4)) {}

// With shapes b_k and their sum b, E exp(tW) = d^-t Gamma(b) / Gamma(b - t) prod Gamma(b_k - t / d) / Gamma(b_k).
// This is its logarithm, less the terms that are free of t.
Complex ImbalanceLaw::log_moment(Complex t) const {
  Complex sum = -t * std::log(variables_) - log_gamma(total_shape_ - t);
  for (int k = 0; k < variables_; ++k) sum += log_gamma(least_shape_ + k / 2.0 - t / variables_);
  return sum;
}

double ImbalanceLaw::log_moment_slope(double t) const {
  double sum = 0;
  for (int k = 0; k < variables_; ++k) sum += digamma(least_shape_ + k / 2.0 - t / variables_);
  return digamma(total_shape_ - t) - sum / variables_ - std::log(variables_);
}

// P(W > w) is the integral of E exp(tW) exp(-tw) / (2 pi i t) along any upward path between the poles at 0 and
// d min(b_k). Through the saddlepoint nothing cancels, and on a hyperbola that opens to the right the integrand dies
// doubly exponentially, so that the trapezoid rule is good to about ten digits.
double ImbalanceLaw::tail(double w) const {
  const double pole = variables_ * least_shape_;
  if (w * pole < 1e-24) return 1;
  const auto slope = [&](double t) { return log_moment_slope(t) - w - 1 / t; };
  const auto from_logit = [&](double logit) { return pole / (1 + std::exp(-std::clamp(logit, -30.0, 30.0))); };
  const double saddle = from_logit(find_root_near([&](double x) { return slope(from_logit(x)); }, 0, 1, 1e-3));
  const double nudge = 0.01 * std::min(saddle, pole - saddle);
  const double width = std::sqrt(2 * nudge / (slope(saddle + nudge) - slope(saddle - nudge)));

  constexpr double step = 0.125, bend = 0.5;
  const double log_peak = log_moment(saddle).real();
  double sum = 0.5 * width / saddle;
  for (int node = 1; node < 800; ++node) {
    const double sine = std::sinh(node * step), cosine = std::cosh(node * step);
    const Complex offset = width * Complex(bend * (cosine - 1), sine);
    const Complex t = saddle + offset;
    const Complex term = std::exp(log_moment(t) - log_peak - offset * w) * width * Complex(bend * sine, cosine) / t;
    sum += term.imag();
    if (!(std::abs(term) > 1e-12 * sum)) break;
  }
  const double log_scale = log_peak - log_moment(0.0).real() - saddle * w;
  return log_scale < -745 ? 0 : std::clamp(std::exp(log_scale) * sum * step / std::numbers::pi, 0.0, 1.0);
}

double ImbalanceLaw::critical(double probability) const {
  thread_local std::map<std::array<double, 3>, double> cache;
  const std::array key{variables_, least_shape_, probability};
  if (const auto found = cache.find(key); found != cache.end()) return found->second;
  // For many rows, 2 b W is chi-square with d - 1 degrees of freedom.
  const double guess = chi_square_critical(probability, variables_ - 1) / (2 * total_shape_);
  const auto excess = [&](double log_w) { return std::log(probability) - std::log(tail(std::exp(log_w))); };
  if (cache.size() >= 1024) cache.clear();
  return cache[key] = std::exp(find_root_near(excess, std::log(guess), 0.03, 1e-10));
}

}  // namespace causalci::detail
