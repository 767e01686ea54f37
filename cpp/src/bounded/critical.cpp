#include "bounded/critical.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numbers>
#include <tuple>
#include <unsupported/Eigen/SpecialFunctions>
#include <vector>

#include "numeric/distributions.hpp"
#include "numeric/roots.hpp"

namespace causalci::detail {
namespace {

// The law of Z = log(X / nu), for X chi-square with nu degrees of freedom. With a = nu / 2, its density is
// a^a exp(-a) / Gamma(a) times exp(-a (e^z - 1 - z)).
class LogChiSquare {
 public:
  explicit LogChiSquare(double degrees_of_freedom)
      : shape_(degrees_of_freedom / 2),
        unit_(1 / std::sqrt(shape_)),
        peak_(std::exp(shape_ * (std::log(shape_) - 1) - Eigen::numext::lgamma(shape_))) {}

  // sqrt(2 / nu), which is about its standard deviation.
  double unit() const { return unit_; }
  double density(double z) const { return peak_ * std::exp(-shape_ * (std::expm1(z) - z)); }

  // P(Z <= z). The incomplete gamma function takes about sqrt(a) terms, so large shapes use the first two terms of
  // Temme's uniform expansion (DLMF 8.12), whose error is below 0.002 / a^2.5.
  double below(double z) const {
    if (shape_ < least_shape_for_expansion) return Eigen::numext::igamma(shape_, shape_ * std::exp(z));
    const double excess = std::expm1(z);
    const double eta = std::copysign(std::sqrt(2 * std::max(excess - z, 0.0)), z);
    double first = -1.0 / 3 + eta * (1.0 / 12 - eta * 2 / 135);
    double second = -1.0 / 540 - eta / 288;
    if (std::abs(eta) > 0.01) {  // Nearer to 0 these closed forms cancel, and the series above stand in for them.
      const double p = 1 / excess, q = 1 / eta;
      first = p - q;
      second = q * q * q - p * (p * (p + 1) + 1.0 / 12);
    }
    const double normal_density = std::exp(-shape_ * eta * eta / 2) / std::sqrt(2 * std::numbers::pi);
    return std::clamp(normal_tail(-eta / unit_) - normal_density * unit_ * (first + second / shape_), 0.0, 1.0);
  }

 private:
  static constexpr double least_shape_for_expansion = 100;
  double shape_, unit_, peak_;
};

// The windows share a point unless one of them lies wholly below the highest lower end. This describes that end at x.
struct HighestLowerEnd {
  HighestLowerEnd(const std::vector<LogChiSquare>& laws, double c, double x) {
    // Among the windows so far, and given that no lower end is above x: the chance that one lies wholly below x, the
    // rate at which a lower end is at x, and the rate at which one is while another window lies wholly below.
    // Only positive terms are added, so a small probability keeps its digits.
    double apart = 0, rate = 0, rate_apart = 0;
    for (const LogChiSquare& law : laws) {
      const double top = x + c * law.unit(), below_top = law.below(top);
      at_most *= below_top;
      if (at_most == 0) return;
      const double own_apart = law.below(x - c * law.unit()) / below_top, own_rate = law.density(top) / below_top;
      rate_apart += own_apart * (rate - rate_apart) + own_rate * apart;
      apart += own_apart * (1 - apart);
      rate += own_rate;
    }
    density = at_most * rate;
    density_apart = at_most * rate_apart;
  }

  double at_most = 1;        // P(the end <= x)
  double density = 0;        // Of the end.
  double density_apart = 0;  // The same, jointly with the windows sharing no point.
};

// The trapezoid rule converges geometrically on so smooth an integrand. The step resolves the narrowest window's law,
// sharpened as a maximum of d is. It walks both ways from the mode of that window's lower end, until what is left is
// below `negligible`.
double chance_of_no_shared_point(const std::vector<LogChiSquare>& laws, double c, double negligible) {
  const double unit = std::min(laws.front().unit(), 0.7);
  const double step = 0.7 * unit / std::sqrt(1 + 2 * std::log(static_cast<double>(laws.size())));
  const double start = -c * laws.front().unit();
  double sum = 0;
  for (int node = 0;; ++node) {
    const HighestLowerEnd end(laws, c, start + node * step);
    sum += end.density_apart;
    if (end.at_most > 0.5 && end.density * unit <= negligible) break;
  }
  for (int node = 1;; ++node) {
    const HighestLowerEnd end(laws, c, start - node * step);
    sum += end.density_apart;
    if (end.at_most <= negligible) break;
  }
  return sum * step;
}

}  // namespace

double window_critical_value(std::ptrdiff_t degrees_of_freedom, int variables, double alpha) {
  // Nearer to 1, the error of the integral could leave no root. A smaller alpha only widens the windows.
  alpha = std::min(alpha, 0.9999);
  thread_local std::map<std::tuple<std::ptrdiff_t, int, double>, double> cache;
  const std::tuple key{degrees_of_freedom, variables, alpha};
  if (const auto found = cache.find(key); found != cache.end()) return found->second;

  std::vector<LogChiSquare> laws;
  laws.reserve(variables);
  for (int place = 0; place < variables; ++place) laws.emplace_back(static_cast<double>(degrees_of_freedom - place));
  // For many rows, two windows are apart when a standard normal passes c sqrt(2). Bonferroni's bound gives the guess.
  const double guess = std::max(normal_critical(alpha / variables / (variables - 1)) / std::numbers::sqrt2, 0.01);
  const auto excess = [&](double log_c) {
    const double chance = chance_of_no_shared_point(laws, std::exp(log_c), 1e-7 * alpha);
    return std::log(alpha) - std::log(std::max(chance, std::numeric_limits<double>::denorm_min()));
  };
  if (cache.size() >= 1024) cache.clear();
  return cache[key] = std::exp(find_root_near(excess, std::log(guess), 0.05, 1e-7));
}

}  // namespace causalci::detail
