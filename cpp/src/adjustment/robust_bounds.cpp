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
//
// Only the spans matter here. So all of it holds when a variable is a group of columns, dependent or not; and with
// weights and fixed effects, which are in the rows' scale and in the span of L.
#include "adjustment/robust_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "adjustment/expanded_variance.hpp"
#include "adjustment/row_block.hpp"
#include "adjustment/slope_extremes.hpp"
#include "numeric/factors.hpp"

namespace causalci::detail {
namespace {

constexpr double no_bound = std::numeric_limits<double>::infinity();

// Added to each difference of two sums of squares, relative to the larger, and to each difference of two leverages,
// so that rounding cannot shrink a bound.
constexpr double cancellation_allowance = 1e-12;

// With fewer undecided columns, a search for the slope's extremes costs more than it saves.
constexpr int least_columns_to_search = 13;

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
  // `factored` is the sample, or one of its left_out.
  RangeEnds(const AdjustedSample& sample, const FactoredColumns& factored, const SetRange& range, Pair pair)
      : plan(factored, slots(sample, range, pair)),
        first_undecided(static_cast<int>(sample.columns_of(members_of(range.lower)).size())),
        cause_slot(static_cast<int>(plan.stage(0).cols()) - 2),
        effect_slot(cause_slot + 1) {
    for (int slot = 0; slot < cause_slot; ++slot) {
      const int from = slot > first_undecided ? 1 : 0;
      if (!plan.eliminate(slot, from, slot >= first_undecided ? 1 : 0)) continue;
      ++rank;
      if (slot >= first_undecided) basis.push_back({from, slot});
    }
    basis.push_back({1, cause_slot});
    lower = products(0);
    upper = products(1);
    estimable = sample.varies(factored, pair.cause, upper.xx);
  }

  static std::vector<int> slots(const AdjustedSample& sample, const SetRange& range, Pair pair) {
    std::vector<int> columns = sample.columns_of(members_of(range.lower));
    for (const int col : sample.columns_of(members_of(range.undecided()))) columns.push_back(col);
    columns.insert(columns.end(), {pair.cause, pair.effect});
    return columns;
  }

  PairProducts products(int stage) const {
    return {plan.product(stage, cause_slot, cause_slot), plan.product(stage, cause_slot, effect_slot),
            plan.product(stage, effect_slot, effect_slot)};
  }

  Eliminations plan;
  int first_undecided, cause_slot, effect_slot;
  Index rank = 0;                               // Of U, and so at least that of any P.
  std::vector<ExpandedVariance::Column> basis;  // Orthogonal, of what U and the cause add to the span of L.
  PairProducts lower{}, upper{};
  bool estimable = false;
};

// Write c_P = c + z and e_P = e + z' about the midpoints, and W = 1 / (1 - h_U), which is at least 1 / (1 - h_P). By
// Minkowski's inequality the standard error is at most |W c e| + |W e z| + |W c z'| + |W z z'|, with products taken row
// by row. A vector z in S has |z_k| <= sqrt(g_k) |z|, where g = h_U - h_L is the leverage of S. So for any v,
// |v z| <= |z| min(max |v_k|, |v sqrt(g)|), and the last term follows with v = W sqrt(g) |z'|.
//
// That exceeds |W c e| in the first order of the radii, so ExpandedVariance is usually far tighter. The lesser counts.
double bound_row_error(RowBlock& block, const RangeEnds& ends, const Spheres& spheres, Monitor& monitor) {
  ExpandedVariance expanded(ends.plan, ends.basis, {0, ends.cause_slot},
                            {spheres.weight_radius, std::hypot(1 / std::sqrt(ends.lower.xx), spheres.weight_radius)},
                            {spheres.residual_radius,
                             std::hypot(std::sqrt(std::abs(ends.upper.residual_squares())), spheres.residual_radius)});
  MidpointRows midpoints;
  double centre = 0, sum_e = 0, sum_c = 0, sum_g = 0, most_e = 0, most_c = 0, most_g = 0, least_rest = 1;
  const auto add_block = [&] {
    const double *x_lower = block.residuals(0, ends.cause_slot), *y_lower = block.residuals(0, ends.effect_slot);
    const double *x_upper = block.residuals(1, ends.cause_slot), *y_upper = block.residuals(1, ends.effect_slot);
    const double *one_minus_leverage_lower = block.one_minus_leverage(0),
                 *one_minus_leverage_upper = block.one_minus_leverage(1);
    const double weight_lower = 1 / ends.lower.xx, weight_upper = 1 / ends.upper.xx;
    const double slope_lower = ends.lower.slope(), slope_upper = ends.upper.slope();
    double *all_c = midpoints.c.data(), *all_e = midpoints.e.data(), *all_w = midpoints.w.data(),
           *all_g = midpoints.g.data();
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
      const bool counts = one_minus_leverage_lower[row] > 0;  // See AdjustedSample.
      const double rest = counts ? rest_upper : 1, w2 = (counts ? 1 : 0) / (rest * rest);
      least_rest = rest < least_rest ? rest : least_rest;
      all_c[row] = c;
      all_e[row] = e;
      all_w[row] = w2;
      all_g[row] = g;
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
    block.advance_to(ends.plan.size());
    for (Eigen::ArrayXd* values : {&midpoints.c, &midpoints.e, &midpoints.w, &midpoints.g})
      values->resize(block.rows());
    run_vectorised(add_block);
    expanded.add(block, midpoints, monitor);
  }
  if (least_rest <= 0) return no_bound;
  const double minkowski = std::sqrt(centre) + spheres.weight_radius * std::sqrt(std::min(most_e, sum_e)) +
                           spheres.residual_radius * std::sqrt(std::min(most_c, sum_c)) +
                           spheres.weight_radius * spheres.residual_radius * std::sqrt(std::min(most_g, sum_g));
  return std::min(minkowski, std::sqrt(centre + expanded.most_excess()));
}

// Leamer's bounds hold as well for the rows outside a cluster, which bounds how far the slope moves without it.
double bound_cluster_error(RowBlock& block, const RangeEnds& ends, const Spheres& spheres) {
  double sum = 0;
  while (block.load_next()) {
    block.advance_to(ends.plan.size());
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
      if (!(upper.xx > 0)) return no_bound;
      const Spheres others(lower, upper);
      const double change =
          std::abs(others.slope_centre - spheres.slope_centre) + others.slope_radius + spheres.slope_radius;
      sum += change * change;
    }
  }
  return std::sqrt(sum);
}

// Leamer's bounds, narrowed by a search if there are many undecided columns and none depends on the others.
Interval bound_slope(const RangeEnds& ends, const Spheres& spheres) {
  const Interval leamer{spheres.slope_centre - spheres.slope_radius, spheres.slope_centre + spheres.slope_radius};
  const int first = ends.first_undecided, columns = ends.cause_slot - first;
  if (columns < least_columns_to_search || std::ssize(ends.basis) <= columns) return leamer;
  MatrixXd triangle = MatrixXd::Zero(columns + 2, columns + 2);
  for (int row = 0; row <= columns; ++row) {
    const auto [stage, slot] = ends.basis[row];
    const double norm = triangle(row, row) = ends.plan.stage(stage).col(slot).norm();
    for (int later = slot + 1; later <= ends.effect_slot; ++later) {
      triangle(row, later - first) = norm * (row < columns ? ends.plan.slope(slot, later) : ends.upper.slope());
    }
  }
  const MatrixXd& upper = ends.plan.stage(1);
  triangle(columns + 1, columns + 1) =
      (upper.col(ends.effect_slot) - ends.upper.slope() * upper.col(ends.cause_slot)).norm();
  const Interval searched = slope_extremes(std::move(triangle));
  return {std::max(leamer.low, searched.low), std::min(leamer.high, searched.high)};
}

// The variable whose columns' squared partial correlations with the cause and with the regression's residual, given L,
// sum highest.
int most_influential_variable(const AdjustedSample& sample, const SetRange& range, const RangeEnds& ends) {
  const Eliminations& plan = ends.plan;
  const std::vector<int> undecided = members_of(range.undecided());
  int chosen = undecided.front(), slot = ends.first_undecided;
  double highest = 0;
  for (const int v : undecided) {
    double score = 0;
    for (const int col : sample.group(v)) {
      const double squares = plan.product(0, slot, slot), with_cause = plan.product(0, slot, ends.cause_slot);
      const double with_residual = plan.product(0, slot++, ends.effect_slot) - ends.lower.slope() * with_cause;
      if (squares <= sample.negligible[col]) continue;
      score +=
          (with_cause * with_cause / ends.lower.xx + with_residual * with_residual / ends.lower.residual_squares()) /
          squares;
    }
    if (score > highest) {
      highest = score;
      chosen = v;
    }
  }
  return chosen;
}

}  // namespace

// Both residuals shrink as P grows, so the residual ratio |e_P| / |x_P| is at most |e_L| / |x_U|.
RangeBound bound_range(const AdjustedSample& sample, const SetRange& range, Pair pair, Monitor& monitor) {
  const RangeEnds ends(sample, sample, range, pair);
  const int most_influential = most_influential_variable(sample, range, ends);
  if (!ends.estimable || sample.residual_df(ends.rank) < 1)
    return {{{{0, no_bound, 1}, no_bound}, no_bound}, most_influential};
  const Spheres spheres(ends.lower, ends.upper);
  const Interval slopes = bound_slope(ends, spheres);
  const double unit = sample.unit(pair), centre = (slopes.low + slopes.high) / 2 * unit,
               radius = (slopes.high - slopes.low) / 2 * unit;
  RowBlock block(ends.plan, sample, monitor);
  double error = unit * (sample.clustered() ? bound_cluster_error(block, ends, spheres)
                                            : bound_row_error(block, ends, spheres, monitor));
  // As for a cluster, the slopes with and without these rows each lie within Leamer's bounds.
  for (const FactoredColumns& rest : sample.left_out) {
    const RangeEnds refit(sample, rest, range, pair);
    const Spheres others(refit.lower, refit.upper);
    const double change =
        std::abs(others.slope_centre * rest.unit(pair) - centre) + others.slope_radius * rest.unit(pair) + radius;
    error = refit.estimable ? std::hypot(error, change) : no_bound;
  }
  const double most_squares = std::abs(ends.lower.residual_squares()) + cancellation_allowance * ends.lower.yy;
  const RobustSlope slope{{centre, error, sample.degrees_of_freedom(ends.rank)},
                          std::sqrt(most_squares / ends.upper.xx) * unit,
                          sample.residual_df(ends.rank)};
  return {{slope, radius}, most_influential};
}

// For any P, |e_P| <= |y|, and 1 / |c_P| is at least the norm of the cause's residual on all the other columns. So
// the slope and the residual ratio are at most |c_P| |y|. With g the leverage of all the variables and h their leverage
// with the covariates, |c_P| sqrt(g_k) bounds row k of c_P, and the standard error is at most |c_P| |y| max sqrt(g_k) /
// (1 - h_k).
CoarseBounds::CoarseBounds(const AdjustedSample& sample, Monitor& monitor)
    : sample_(sample), inverse_residual_norms_(invert_upper(sample.factor).rowwise().norm()), row_factor_(no_bound) {
  if (sample.clustered() || !sample.left_out.empty()) return;
  const AdjustedSample saturated = sample.given(members_of(first_variables(sample.variables())), {}, monitor);
  double factor = 0;
  for (Index row = 0; row < sample.rows; ++row) {
    const double before = sample.one_minus_leverage[row], after = saturated.one_minus_leverage[row];
    if (before <= 0) continue;
    factor = std::max(factor, std::sqrt(before - after + cancellation_allowance) / after);
  }
  row_factor_ = factor;
}

SlopeBound CoarseBounds::operator()(Pair pair) const {
  const double size = inverse_residual_norms_[pair.cause] * sample_.factor.col(pair.effect).norm() * sample_.unit(pair);
  const Index most_rank = sample_.factor.cols() - 2;
  if (!(size < no_bound) || sample_.residual_df(most_rank) < 1) return {{{0, no_bound, 1}, no_bound}, no_bound};
  return {{{0, size * row_factor_, sample_.degrees_of_freedom(most_rank)}, size, sample_.residual_df(most_rank)}, size};
}

}  // namespace causalci::detail
