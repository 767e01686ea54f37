#include "equal_variance/tangent_bound.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

#include "runtime/simd.hpp"

namespace causalci::detail {
namespace {

// Each edge raises h by this share of the multiplier, which is far more than rounding and fast_log can lose.
constexpr double rounding_margin = 1e-8;
constexpr std::size_t lanes = 4;
static_assert(tangent_count % lanes == 0);

// The logarithm of a positive normal number, to within 1e-10, in a form that compilers vectorise.
inline double fast_log(double x) {
  // x = 2^k f, with f between sqrt(1 / 2) and sqrt(2). The last bits of 2^52 turn k + 1023 into a double.
  constexpr auto one = std::bit_cast<std::uint64_t>(1.0), least = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const auto bits = std::bit_cast<std::uint64_t>(x);
  const std::uint64_t exponent = (bits + (one - least)) >> 52;
  const auto f = std::bit_cast<double>(bits + one - (exponent << 52));
  const double k = std::bit_cast<double>(exponent | std::bit_cast<std::uint64_t>(0x1p52)) - (0x1p52 + 1023);
  // log f = 2 atanh(w).
  const double w = (f - 1) / (f + 1), w2 = w * w, w4 = w2 * w2;
  const double series = (2 + w2 * (2.0 / 3)) + w4 * ((2.0 / 5 + w2 * (2.0 / 7)) + w4 * (2.0 / 9 + w2 * (2.0 / 11)));
  return k * std::numbers::ln2 + w * series;
}

// One term at one multiplier, with a = m / D and g = c exp(-u / 2). For any s > 0, the inequality of the means gives
//
//   (g sqrt(r) + sqrt(1 + r))^2 <= (1 + g s) (1 + (1 + g / s) r),
//
// with equality at s^2 = r / (1 + r). With that in its place, the best r in F is a - s / (s + g), or else 0.
class TermGain {
 public:
  TermGain(double a, double greatest_sine, double g) : a_(a), g_(g > least_g ? g : least_g) {
    // The best s is the root of a convex cubic. Any s is valid, and one Newton step from above is close enough.
    const double gap = 1 - a, own = a * g_, square = g_ + own;
    const double start = own < gap * greatest_sine ? own / gap : greatest_sine;
    sine_ = ((2 * a * start + square) * start * start + own) / ((3 * a * start + 2 * square) * start + gap);
    least_a_ = sine_ / (sine_ + g_);
  }
  static double greatest_sine(double a) { return std::sqrt(a / (1 + a)); }

  // At least F(u) - m u, over D.
  double gain() const {
    return a_ * (fast_log((1 + g_ * sine_) * (1 + ratio() / least_a_)) + rounding_margin) - ratio();
  }
  double ratio() const { return a_ > least_a_ ? a_ - least_a_ : 0; }

 private:
  static constexpr double least_g = 1e-30;  // Raising g raises F.
  double a_, g_, sine_, least_a_;
};

}  // namespace

// h'' is about the number of inflated terms over m, so lines at the squares lose the same everywhere.
Tangents::Tangents(double greatest_multiplier) {
  for (std::size_t k = 0; k < tangent_count; ++k) {
    const double place = static_cast<double>(k + 1) / tangent_count, multiplier = greatest_multiplier * place * place;
    multipliers_[k] = multiplier;
    inverse_gaps_[k] = 1 / (multiplier - (k > 0 ? multipliers_[k - 1] : 0));
    effect_conjugates_[k] = multiplier * (std::log(multiplier) - 1 + rounding_margin);
  }
}

double Tangents::greatest_multiplier_for(std::size_t steepest) const {
  if (steepest + 1 == tangent_count) return 4 * greatest_multiplier();
  return 3 * steepest < 2 * tangent_count ? multipliers_[steepest + 1] : greatest_multiplier();
}

Tangents::Line Tangents::highest(const TangentBound& bound, double z) const {
  Line best{0, std::log(z), -std::numeric_limits<double>::infinity()};
  for (std::size_t k = 0; k < tangent_count; ++k) {
    const double cost = multipliers_[k] * best.log_z - bound.conjugate[k];
    if (cost > best.cost) best = {k, best.log_z, cost};
  }
  return best;
}

double Tangents::greatest_log_z(const TangentBound& bound, double cost) const {
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < tangent_count; ++k)
    least = std::min(least, (cost + bound.conjugate[k]) / multipliers_[k]);
  return least;
}

TangentBound Tangents::without_edges() {
  TangentBound bound{};
  bound.conjugate.fill(-std::numeric_limits<double>::infinity());
  return bound;
}

void Tangents::add_edge_to_effect(TangentBound& bound, double reduced_cost) const {
  for (std::size_t k = 0; k < tangent_count; ++k) {
    bound.conjugate[k] = std::max(bound.conjugate[k], effect_conjugates_[k] - reduced_cost);
  }
}

Tangents::Corners Tangents::corners(const TangentBound& bound) const {
  Corners found{};
  for (std::size_t k = 0; k < tangent_count; ++k) {
    found.log_z[k] = (bound.conjugate[k] - (k > 0 ? bound.conjugate[k - 1] : 0)) * inverse_gaps_[k];
    found.cost[k] = multipliers_[k] * found.log_z[k] - bound.conjugate[k];
  }
  return found;
}

void Tangents::find_corners(TangentBound& bound) const {
  const PerTangent log_z = corners(bound).log_z;
  for (std::size_t k = 0; k < tangent_count; ++k) bound.inverse_shift[k] = std::exp(-log_z[k] / 2);
}

void Tangents::add_edge(TangentBound& bound, double reduced_cost, const Term& term, const TangentBound& later) const {
  const auto kernel = [&] {
    const Corners at = corners(later);
    PerTangent conjugate = bound.conjugate, a{}, greatest_sine{};
    for (std::size_t k = 0; k < tangent_count; ++k) {
      a[k] = multipliers_[k] / term.variance;
      greatest_sine[k] = TermGain::greatest_sine(a[k]);
    }
    for (std::size_t corner = 0; corner < tangent_count; ++corner) {
      const double g = term.loading * later.inverse_shift[corner], cost = reduced_cost + at.cost[corner];
#pragma omp simd
      for (std::size_t k = corner / lanes * lanes; k < tangent_count; ++k) {
        const double gain = term.variance * TermGain(a[k], greatest_sine[k], g).gain();
        const double value = multipliers_[k] * at.log_z[corner] + gain - cost;
        conjugate[k] = value > conjugate[k] ? value : conjugate[k];
      }
    }
    return conjugate;
  };
  bound.conjugate = run_vectorised(kernel, std::min(instruction_set(), InstructionSet::avx2));
}

Share Tangents::share(const Term& term, double z, const Line& line, const TangentBound& later) const {
  const double multiplier = multipliers_[line.index], a = multiplier / term.variance;
  const double greatest_sine = TermGain::greatest_sine(a);
  PerTangent costs{}, ratios{};
  const auto kernel = [&] {
    const Corners at = corners(later);
    const std::size_t end = (line.index / lanes + 1) * lanes;
#pragma omp simd
    for (std::size_t corner = 0; corner < end; ++corner) {
      const TermGain best(a, greatest_sine, term.loading * later.inverse_shift[corner]);
      costs[corner] = multiplier * (line.log_z - at.log_z[corner]) - term.variance * best.gain() + at.cost[corner];
      ratios[corner] = best.ratio();
    }
  };
  run_vectorised(kernel, std::min(instruction_set(), InstructionSet::avx2));
  std::size_t corner = 0;
  for (std::size_t k = 1; k <= line.index; ++k) corner = costs[k] < costs[corner] ? k : corner;
  // The term may not take more than the whole shift.
  const double shift = std::sqrt(z), ratio = std::min(ratios[corner], z / (4 * term.loading * term.loading));
  const double left = shift - term.loading * std::sqrt(ratio), own_cost = term.variance * ratio;
  return {ratio, left * left / (1 + ratio), own_cost, costs[corner] - own_cost, 0};
}

}  // namespace causalci::detail
