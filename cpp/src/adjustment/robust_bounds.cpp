// The geometry. For controls P, let x_P be the cause's residual, c_P = x_P / |x_P|^2, and e_P the residual of the
// effect y on P and the cause. The slope is c_P.y, and the HC3 variance is the sum over the rows of
// (c_P e_P / (1 - h_P))^2, with h_P the leverage.
//
// For L <= P <= U, let S be the part of the span of U and the cause that is orthogonal to L and the cause. Going from L
// to P adds a subspace of S to the regressors; call the projection on it Q. Then
//
//   e_P = e_L - Q (e_L - e_U),     c_P = c_L + Q (c_U - c_L),
//
// the second because c_P is the projection of c_U on the span of P and the cause. A projection of a vector v lies on
// the sphere with diameter [0, v]. So e_P is within |e_L - e_U| / 2 of the midpoint of e_L and e_U, in a direction that
// lies in S, and likewise c_P. Both radii come from sums of squares, since e_U and c_L are orthogonal to S.
#include "adjustment/robust_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "adjustment/eliminations.hpp"
#include "numeric/factors.hpp"

namespace causalci::detail {
namespace {

constexpr double no_bound = std::numeric_limits<double>::infinity();

// Added to each difference of two sums of squares, relative to the larger, and to each difference of two leverages,
// so that rounding cannot shrink a bound.
constexpr double cancellation_allowance = 1e-12;

// The inner products of the cause's and the effect's residuals on some controls.
struct PairProducts {
  double xx, xy, yy;

  double slope() const { return xy / xx; }
  double residual_squares() const { return yy - xy * xy / xx; }
};

// The two spheres, and Leamer's extreme bounds on the slope: as y - e_L is orthogonal to S, the slope is
// b_L + (c_U - c_L).Q (e_L - e_U), which is within 2 * weight_radius * residual_radius of the mean of b_L and b_U.
struct Spheres {
  Spheres(const PairProducts& lower, const PairProducts& upper)
      : weight_radius(std::sqrt(std::abs(1 / upper.xx - 1 / lower.xx) + cancellation_allowance / upper.xx) / 2),
        residual_radius(std::sqrt(std::abs(lower.residual_squares() - upper.residual_squares()) +
                                  cancellation_allowance * std::abs(lower.yy)) /
                        2),
        slope_centre((lower.slope() + upper.slope()) / 2),
        slope_radius(2 * weight_radius * residual_radius) {}

  double weight_radius, residual_radius, slope_centre, slope_radius;
};

// The plan leaves L regressed out in stage 0, and U in stage 1.
struct RangeEnds {
  int cause_slot, effect_slot;
  PairProducts lower, upper;
};

// Write c_P = c + z and e_P = e + z' about the midpoints, and W = 1 / (1 - h_U), which is at least 1 / (1 - h_P). By
// Minkowski's inequality the standard error is at most |W c e| + |W e z| + |W c z'| + |W z z'|, with products taken row
// by row. A vector z in S has |z_k| <= sqrt(g_k) |z|, where g = h_U - h_L is the leverage of S. So for any v,
// |v z| <= |z| min(max |v_k|, |v sqrt(g)|), and the last term follows with v = W sqrt(g) |z'|.
double bound_row_error(RowBlock& block, std::size_t eliminations, const RangeEnds& ends, const Spheres& spheres) {
  double centre = 0, sum_e = 0, sum_c = 0, sum_g = 0, most_e = 0, most_c = 0, most_g = 0, least_rest = 1;
  const auto add_block = [&] {
    const double *x_lower = block.residuals(0, ends.cause_slot), *y_lower = block.residuals(0, ends.effect_slot);
    const double *x_upper = block.residuals(1, ends.cause_slot), *y_upper = block.residuals(1, ends.effect_slot);
    const double *one_minus_leverage_lower = block.one_minus_leverage(0),
                 *one_minus_leverage_upper = block.one_minus_leverage(1);
    const double weight_lower = 1 / ends.lower.xx, weight_upper = 1 / ends.upper.xx;
    const double slope_lower = ends.lower.slope(), slope_upper = ends.upper.slope();
    const Index rows = block.rows();
#pragma omp simd reduction(+ : centre, sum_e, sum_c, sum_g) reduction(max : most_e, most_c, most_g) \
    reduction(min : least_rest)
    for (Index row = 0; row < rows; ++row) {
      const double c_lower = weight_lower * x_lower[row], c_upper = weight_upper * x_upper[row];
      const double c = (c_lower + c_upper) / 2;
      const double e = (y_lower[row] - slope_lower * x_lower[row] + y_upper[row] - slope_upper * x_upper[row]) / 2;
      const double rest_upper = one_minus_leverage_upper[row] - c_upper * x_upper[row];
      const double g =
          std::abs(one_minus_leverage_lower[row] - c_lower * x_lower[row] - rest_upper) + cancellation_allowance;
      // A row that L fits exactly has c_P = e_P = 0 for every P.
      const bool counts = one_minus_leverage_lower[row] > exact_fit_tolerance;
      const double rest = counts ? rest_upper : 1, w2 = (counts ? 1 : 0) / (rest * rest);
      least_rest = rest < least_rest ? rest : least_rest;
      const double of_e = w2 * e * e, of_c = w2 * c * c, of_g = w2 * g;
      centre += of_e * c * c;
      sum_e += of_e * g;
      sum_c += of_c * g;
      sum_g += of_g * g;
      most_e = of_e > most_e ? of_e : most_e;
      most_c = of_c > most_c ? of_c : most_c;
      most_g = of_g > most_g ? of_g : most_g;
    }
  };
  while (block.load_next()) {
    block.advance_to(eliminations);
    run_vectorised(add_block);
  }
  if (least_rest <= exact_fit_tolerance) return no_bound;
  return std::sqrt(centre) + spheres.weight_radius * std::sqrt(std::min(most_e, sum_e)) +
         spheres.residual_radius * std::sqrt(std::min(most_c, sum_c)) +
         spheres.weight_radius * spheres.residual_radius * std::sqrt(std::min(most_g, sum_g));
}

// Leamer's bounds hold as well for the rows outside a cluster, which bounds how far the slope moves without it.
double bound_cluster_error(RowBlock& block, std::size_t eliminations, const RangeEnds& ends, const Spheres& spheres) {
  double sum = 0;
  while (block.load_next()) {
    block.advance_to(eliminations);
    const std::span<const Index> starts = block.cluster_starts();
    for (std::size_t cluster = 0; cluster + 1 < starts.size(); ++cluster) {
      const auto without_cluster = [&](int stage, const PairProducts& all) {
        const auto lost = [&](int a, int b) {
          return range_product(block.residuals(stage, a), block.held_out(stage, b), starts[cluster],
                               starts[cluster + 1]);
        };
        return PairProducts{all.xx - lost(ends.cause_slot, ends.cause_slot),
                            all.xy - lost(ends.cause_slot, ends.effect_slot),
                            all.yy - lost(ends.effect_slot, ends.effect_slot)};
      };
      const PairProducts lower = without_cluster(0, ends.lower), upper = without_cluster(1, ends.upper);
      if (!(upper.xx > exact_fit_tolerance * ends.lower.xx)) return no_bound;
      const Spheres others(lower, upper);
      const double change =
          std::abs(others.slope_centre - spheres.slope_centre) + others.slope_radius + spheres.slope_radius;
      sum += change * change;
    }
  }
  return std::sqrt(sum);
}

// The slot whose squared partial correlations with the cause and with the regression's residual, given L, sum highest.
int most_influential_slot(const Eliminations& plan, int first, const RangeEnds& ends) {
  int chosen = first;
  double highest = 0;
  for (int slot = first; slot < ends.cause_slot; ++slot) {
    const double with_cause = plan.product(0, slot, ends.cause_slot);
    const double with_residual = plan.product(0, slot, ends.effect_slot) - ends.lower.slope() * with_cause;
    const double score =
        (with_cause * with_cause / ends.lower.xx + with_residual * with_residual / ends.lower.residual_squares()) /
        plan.product(0, slot, slot);
    if (score > highest) {
      highest = score;
      chosen = slot;
    }
  }
  return chosen;
}

}  // namespace

RangeBound bound_range(const AdjustedSample& sample, const SetRange& range, Pair pair, Monitor& monitor) {
  std::vector<int> slots = members_of(range.lower);
  const int first_undecided = static_cast<int>(slots.size());
  for (const int v : members_of(range.undecided())) slots.push_back(v);
  const int cause_slot = static_cast<int>(slots.size()), effect_slot = cause_slot + 1;
  slots.push_back(pair.cause);
  slots.push_back(pair.effect);
  Eliminations plan(sample, slots);
  for (int slot = 0; slot < cause_slot; ++slot) {
    plan.eliminate(slot, slot > first_undecided ? 1 : 0, slot >= first_undecided ? 1 : 0);
  }
  const auto products = [&](int stage) {
    return PairProducts{plan.product(stage, cause_slot, cause_slot), plan.product(stage, cause_slot, effect_slot),
                        plan.product(stage, effect_slot, effect_slot)};
  };
  const RangeEnds ends{cause_slot, effect_slot, products(0), products(1)};
  const Spheres spheres(ends.lower, ends.upper);
  RowBlock block(plan, monitor);
  const double error = sample.clustered() ? bound_cluster_error(block, plan.size(), ends, spheres)
                                          : bound_row_error(block, plan.size(), ends, spheres);
  const double unit = sample.unit(pair);
  return {
      {{spheres.slope_centre * unit, error * unit, sample.degrees_of_freedom(cause_slot)}, spheres.slope_radius * unit},
      slots[most_influential_slot(plan, first_undecided, ends)]};
}

// For any P, |e_P| <= |y|, and 1 / |c_P| is at least the norm of the cause's residual on all the other variables. So
// the slope is at most |c_P| |y|. With g the leverage of all the variables and h their leverage with the covariates,
// |c_P| sqrt(g_k) bounds row k of c_P, and the standard error is at most |c_P| |y| max sqrt(g_k) / (1 - h_k).
CoarseBounds::CoarseBounds(const AdjustedSample& sample, Monitor& monitor)
    : sample_(sample), inverse_residual_norms_(invert_upper(sample.factor).rowwise().norm()), row_factor_(no_bound) {
  if (sample.clustered()) return;
  const AdjustedSample saturated = sample.given(members_of(first_variables(sample.variables())), {}, monitor);
  double factor = 0;
  for (Index row = 0; row < sample.rows; ++row) {
    const double before = sample.one_minus_leverage[row], after = saturated.one_minus_leverage[row];
    if (before <= exact_fit_tolerance) continue;
    if (after <= exact_fit_tolerance) return;
    factor = std::max(factor, std::sqrt(before - after + cancellation_allowance) / after);
  }
  row_factor_ = factor;
}

SlopeBound CoarseBounds::operator()(Pair pair) const {
  const double size = inverse_residual_norms_[pair.cause] * sample_.factor.col(pair.effect).norm() * sample_.unit(pair);
  return {{0, size * row_factor_, sample_.degrees_of_freedom(sample_.variables() - 2)}, size};
}

}  // namespace causalci::detail
