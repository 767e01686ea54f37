#include "adjustment/classical_hull.hpp"

#include <algorithm>
#include <cmath>

namespace causalci::detail {

ClassicalHull::ClassicalHull(const MatrixXd& factor, Index degrees_of_freedom, double rounding, double alpha)
    : size_(static_cast<int>(factor.cols())),
      degrees_of_freedom_(degrees_of_freedom),
      rounding_(rounding),
      t_intervals_(alpha),
      shortest_(factor, Projector::Of::covariance),
      longest_(factor, Projector::Of::inverse) {}

ClassicalHull::Fit ClassicalHull::fit_shortest(Pair pair, const AdjustmentRange& range) {
  shortest_.remove(range.required);
  shortest_.find_residual(pair.cause, short_cause_);
  shortest_.find_residual(pair.effect, short_effect_);
  const double cause_variance = short_cause_.squaredNorm(), slope = short_cause_.dot(short_effect_) / cause_variance;
  short_effect_ -= slope * short_cause_;
  return {slope, cause_variance, short_effect_.squaredNorm()};
}

// With K the inverse covariance matrix of the variables that are not excluded, x the cause and y the effect, the
// regression of y on all the rest has residual variance 1 / K_yy and slope -K_xy / K_yy.
ClassicalHull::Fit ClassicalHull::fit_longest(Pair pair, const AdjustmentRange& range) {
  longest_.remove(range.excluded);
  longest_.find_residual(pair.cause, long_cause_);
  longest_.find_residual(pair.effect, long_effect_);
  const double precision = long_effect_.squaredNorm(), slope = -long_cause_.dot(long_effect_) / precision;
  long_cause_ += slope * long_effect_;
  return {slope, 1 / long_cause_.squaredNorm(), 1 / precision};
}

// Regress the required variables out of everything. Let x be the cause, b the effect's slope on it, and r the residual
// of that regression. Let a and e be the projections of x and r on the span of the optional variables. Adjusting for
// some of these, with projection Q, moves the slope by t, where t (|x|^2 - a'Qa) = -a'Qe, or t |x|^2 = -a'Q(e - t a).
// As 2Q - I is orthogonal,
//
//   |2 t |x|^2 + a'(e - t a)| <= |a| |e - t a|.
//
// Squared, this is a quadratic inequality in t. In terms of the shortest regression (slope b, variances X and R) and
// the longest (b', X' and R'), it puts every slope within sqrt((1 / X' - 1 / X) (R - R')) / 2 of (b + b') / 2.
//
// A set's squared standard error is its R over its X and its degrees of freedom. All three fall as the set grows, and
// the t quantile rises. So the shortest regression's R, with all else from the longest, bounds every half-width.
Interval ClassicalHull::bound(Pair pair, const AdjustmentRange& range) {
  const int most_adjusted = size_ - 2 - range.excluded.size();
  const Index degrees_of_freedom = degrees_of_freedom_ - 1 - most_adjusted;
  const Fit shortest = fit_shortest(pair, range);
  double centre = shortest.slope, spread = 0, cause_variance = shortest.cause_variance;
  if (range.required.size() < most_adjusted) {
    const Fit longest = fit_longest(pair, range);
    cause_variance = longest.cause_variance / (1 + rounding_);
    const double precision_gained = std::max(1 / cause_variance - 1 / shortest.cause_variance, 0.0);
    const double variance_lost = std::max(shortest.effect_variance * (1 + rounding_) - longest.effect_variance, 0.0);
    centre = (shortest.slope + longest.slope) / 2;
    spread = std::sqrt(precision_gained) * std::sqrt(variance_lost) / 2 + rounding_ * std::abs(centre);
  }
  const double standard_error =
      std::sqrt(shortest.effect_variance / cause_variance / static_cast<double>(degrees_of_freedom));
  const double half_width = spread + t_intervals_.half_width({centre, standard_error, degrees_of_freedom});
  return {centre - half_width, centre + half_width};
}

// The bound is loose by what the optional variables explain of the cause and of the effect. Each variable's share of
// that is measured twice: when it is added to the shortest regression, and when it is dropped from the longest.
int ClassicalHull::loosest_variable(Pair pair, const AdjustmentRange& range) {
  const Fit shortest = fit_shortest(pair, range), longest = fit_longest(pair, range);
  const double cause_explained = std::max(1 - longest.cause_variance / shortest.cause_variance, rounding_);
  const double effect_explained = std::max(1 - longest.effect_variance / shortest.effect_variance, rounding_);
  const auto share = [&](const VectorXd& cause, const VectorXd& effect) {
    const double of_cause = std::pow(other_.dot(cause), 2) / cause.squaredNorm() / cause_explained;
    const double of_effect = std::pow(other_.dot(effect), 2) / effect.squaredNorm() / effect_explained;
    return std::max(of_cause, of_effect) / other_.squaredNorm();
  };
  int loosest = -1;
  double largest = 0;
  for (int v = 0; v < size_; ++v) {
    if (v == pair.cause || v == pair.effect || range.required.contains(v) || range.excluded.contains(v)) continue;
    shortest_.find_residual(v, other_);
    double total = share(short_cause_, short_effect_);
    longest_.find_residual(v, other_);
    total += share(long_cause_, long_effect_);
    if (loosest < 0 || total > largest) {
      loosest = v;
      largest = total;
    }
  }
  return loosest;
}

// The effect's variance given a set is slope^2 X + R, so both slope^2 and R / X are at most that variance over X.
Interval ClassicalHull::crude_bound(double effect_variance, double least_variance) {
  const Index degrees_of_freedom = degrees_of_freedom_ + 1 - size_;
  const double steepest = std::sqrt(effect_variance / least_variance) * (1 + rounding_);
  const double reach =
      steepest +
      t_intervals_.half_width({0, steepest / std::sqrt(static_cast<double>(degrees_of_freedom)), degrees_of_freedom});
  return {-reach, reach};
}

}  // namespace causalci::detail
