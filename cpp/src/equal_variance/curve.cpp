#include "equal_variance/curve.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

namespace causalci::detail {
namespace {

// Newton's method stops at |log(added cost / target)| <= this. The ratios are then scaled to the target, and the shift
// is stationary in their proportions, so it loses only the square.
constexpr double log_cost_tolerance = 1e-7;
// Or at |log(shift^2 / target^2)| <= this.
constexpr double log_shift_tolerance = 1e-12;
// A Newton step of relative size e leaves an error near e^2.
constexpr double last_sine_step = 1e-7;
// A smaller c_k nu / D_k counts as 0: its cube would underflow.
constexpr double negligible_loading = 1e-100;
constexpr double longest_newton_step = 20;
constexpr int most_newton_steps = 300;
constexpr int steps_between_bisections = 8;

// Solves 1 + r = later + own sqrt(1 + 1 / r) for u = sqrt(r / (1 + r)), in which it is the cubic
// later u^3 + own u^2 + (1 - later) u = own. That is convex, so Newton's method falls to the root from above.
double solve_sine(double later, double own) {
  const double gap = 1 - later;
  double sine = own < gap ? own / gap : 1;
  for (int step = 0; step < most_newton_steps; ++step) {
    const double value = ((later * sine + own) * sine + gap) * sine - own;
    const double change = value / ((3 * later * sine + 2 * own) * sine + gap);
    sine -= change;
    if (change <= last_sine_step * sine) break;
  }
  return sine;
}

// A quantity on the curve, and its derivative in the curve's parameter.
struct WithRate {
  double value, rate;
};

struct CurvePoint {
  WithRate log_cost;
  WithRate log_squared_shift;
};

// All stationary points lie on one curve. Setting the Lagrangian's derivative in r_k to zero gives
//
//   D_k (1 + r_k) = nu_k (V_(k+1) + c_k sqrt(1 + 1 / r_k)),   nu_(k-1) = nu_k / sqrt(1 + r_k),
//
// where 1 / nu_k is the multiplier, rescaled for the terms before k. So a choice of the parameter, log nu_K, fixes r_K,
// then r_(K-1), and so on. We carry nu_k V_(k+1), which stays below the added cost where V itself would overflow.
CurvePoint point_at(const std::vector<Term>& terms, double parameter, std::vector<double>& ratios) {
  constexpr double largest_product = 1e50;
  double nu = std::exp(parameter), log_nu_rate = 1;
  WithRate scaled_shift{0, 0}, cost{0, 0};
  double product = 1, log_product = 0;  // Of the 1 + r_k, in two pieces.
  for (std::size_t k = terms.size(); k-- > 0;) {
    const Term& term = terms[k];
    const double precision = 1 / term.variance;
    const double own = term.loading * nu * precision, later = scaled_shift.value * precision;
    WithRate ratio{0, 0};
    if (own > negligible_loading) {
      const double sine = solve_sine(later, own), own_part = own / sine;
      ratio.value = sine * sine * (later + own_part);
      const double log_sine_slope = 1 / (2 * ratio.value * (1 + ratio.value));  // In r.
      ratio.rate = (scaled_shift.rate * precision + own_part * log_nu_rate) / (1 + own_part * log_sine_slope);
      const double added = term.loading * nu * sine;
      scaled_shift.value += added;
      scaled_shift.rate += added * (log_nu_rate + ratio.rate * log_sine_slope);
    } else if (later > 1) {
      ratio = {later - 1, scaled_shift.rate * precision};
    }
    cost.value += term.variance * ratio.value;
    cost.rate += term.variance * ratio.rate;
    const double shrink = 1 / (1 + ratio.value);
    nu *= std::sqrt(shrink);
    log_nu_rate -= ratio.rate * shrink / 2;
    if (product > largest_product) log_product += std::log(std::exchange(product, 1));
    product *= 1 + ratio.value;
    ratios[k] = ratio.value;
  }
  const double log_squared_shift = 2 * (std::log(scaled_shift.value) - parameter) + log_product + std::log(product);
  return {{std::log(cost.value), cost.rate / cost.value}, {log_squared_shift, cost.rate / scaled_shift.value}};
}

// The parameter at which the effect's own term adds this cost, from r_K (1 + r_K) D_K = nu_K^2.
double parameter_for(const Term& effect, double own_cost) {
  return (std::log(own_cost) + std::log1p(own_cost / effect.variance)) / 2;
}

// Newton's method on the parameter, kept inside a bracket. Returns whether it converged.
bool find_point(Inflations& model, WithRate CurvePoint::* coordinate, double target, double tolerance,
                double parameter) {
  double below = -std::numeric_limits<double>::infinity(), above = std::numeric_limits<double>::infinity();
  for (int step = 1; step <= most_newton_steps; ++step) {
    const WithRate here = point_at(model.terms, parameter, model.ratios).*coordinate;
    const double excess = here.value - target;
    if (std::abs(excess) <= tolerance + 4 * std::numeric_limits<double>::epsilon() * std::abs(target)) return true;
    (excess < 0 ? below : above) = parameter;
    double next = parameter - std::clamp(excess / here.rate, -longest_newton_step, longest_newton_step);
    const bool bracketed = std::isfinite(below) && std::isfinite(above);
    const bool inside = next > below && next < above;
    if (bracketed && (!inside || step % steps_between_bisections == 0)) {
      next = (below + above) / 2;
    } else if (!inside) {
      next = excess < 0 ? parameter + 1 : parameter - 1;
    }
    if (next == below || next == above) break;
    parameter = next;
  }
  return false;
}

void scale_to(Inflations& model, double added_cost) {
  const double factor = added_cost / model.added_cost();
  for (double& ratio : model.ratios) ratio *= factor;
}

}  // namespace

double Inflations::shift() const {
  double value = 0;
  for (std::size_t k = terms.size(); k-- > 0;) {
    value = terms[k].loading * std::sqrt(ratios[k]) + std::sqrt(1 + ratios[k]) * value;
  }
  return value;
}

double Inflations::added_cost() const {
  double cost = 0;
  for (std::size_t k = 0; k < terms.size(); ++k) cost += terms[k].variance * ratios[k];
  return cost;
}

// The shift is the sum of c_k w_k, where r_k = w_k^2 / (1 + the earlier w^2). Every w_k^2 is divided.
void Inflations::divide_squared_shift(double divisor) {
  double added = divisor - 1;  // Over the product of the earlier 1 + r_k.
  for (double& ratio : ratios) {
    const double growth = 1 + ratio;
    ratio /= 1 + added;
    added /= growth;
  }
}

bool maximise_shift(Inflations& model, double added_cost) {
  const Term effect = model.terms.back();
  if (!(model.ratios.back() > 0 && std::isfinite(model.added_cost()))) {
    std::ranges::fill(model.ratios, 0.0);
    model.ratios.back() = 1;
  }
  scale_to(model, added_cost);
  Inflations stationary = model;
  const double start = parameter_for(effect, effect.variance * model.ratios.back());
  if (!find_point(stationary, &CurvePoint::log_cost, std::log(added_cost), log_cost_tolerance, start)) return false;
  scale_to(stationary, added_cost);
  if (stationary.shift() > model.shift()) model = std::move(stationary);
  return true;
}

// The shift is linear in w, and the added cost is the sum of D_k w_k^2 / P_k, with P_k = 1 + the earlier w^2. Half its
// second derivative along v is the sum of
//
//   (D_k / P_k) (v_k - 2 w_k (w . v) / P_k)^2 - D_k w_k^2 |v|^2 / P_k^2,
//
// where w . v and |v| are over the earlier entries. Every model within the cost lies in the ball |w|^2 <= W, as
// 1 + |w|^2 is the product of the 1 + r_k. There the brackets are v less a matrix of norm at most sqrt(2) W times v.
//
// So the cost f lies over f(w) + f'(w) . v + curvature |v|^2, and the models within it lie in a ball about any such w.
// We take the best w for P_k = 1.
std::optional<double> shift_bound_if_convex(const std::vector<Term>& terms, double added_cost) {
  constexpr double least_curvature = 1e-3;  // Over the greatest variance. With less, rounding would matter.
  const auto [least, greatest] = std::ranges::minmax(terms, {}, &Term::variance);
  const double ball = std::expm1(added_cost / least.variance), kept = 1 - std::numbers::sqrt2 * ball;
  const double curvature = least.variance * kept * kept / (1 + ball) - greatest.variance * ball;
  if (!(kept > 0 && curvature > least_curvature * greatest.variance)) return {};

  double explained = 0, loadings = 0, squares = 0;  // The sums of c^2 / D, c^2 and (c / D)^2.
  for (const Term& term : terms) {
    const double direction = term.loading / term.variance;
    explained += term.loading * direction;
    loadings += term.loading * term.loading;
    squares += direction * direction;
  }
  const double scale = std::sqrt(added_cost / explained);
  double product = 1 + scale * scale * squares;
  double cost = 0, relief = 0, along = 0, length = 0;  // The last two are c . f' / 2 and |f' / 2|^2.
  for (std::size_t k = terms.size(); k-- > 0;) {
    const Term& term = terms[k];
    const double w = scale * term.loading / term.variance;
    product -= w * w;
    const double shrink = 1 / product, price = term.variance * shrink, slope = w * (price - relief);
    cost += price * w * w;
    relief += price * w * w * shrink;
    along += term.loading * slope;
    length += slope * slope;
  }
  const double radius = std::sqrt((added_cost - cost) * curvature + length);
  return scale * explained + (std::sqrt(loadings) * radius - along) / curvature;
}

void minimise_cost(Inflations& model, double shift) {
  const Term effect = model.terms.back();
  if (!(model.ratios.back() > 0)) return;
  Inflations stationary = model;
  const double start = parameter_for(effect, effect.variance * model.ratios.back());
  if (!find_point(stationary, &CurvePoint::log_squared_shift, 2 * std::log(shift), log_shift_tolerance, start)) return;
  if (stationary.added_cost() < model.added_cost()) model = std::move(stationary);
}

}  // namespace causalci::detail
