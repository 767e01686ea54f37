#include <algorithm>
#include <cmath>

#include "adjustment/robust_job.hpp"
#include "adjustment/robust_rule.hpp"
#include "adjustment/stopping_rule.hpp"
#include "check.hpp"
#include "samples.hpp"

namespace causalci::test {
namespace {

// Checks the bounds on a range against each of its sets. Returns the bound on the standard error over the largest.
double check_bounds(detail::RobustJob& job, const detail::SetRange& range, Pair pair) {
  detail::Monitor& monitor = job.limit.monitor();
  const auto sets = job.admissible.front().prefixes(range, 1 << 13).value_or(std::vector<detail::VariableSet>());
  CHECK(!sets.empty());
  const double bound = bound_range(job.sample, range, pair, monitor).slope.standard_error;
  double largest = 0;
  for (const detail::Slope& slope : robust_slopes(job.sample, sets, pair.cause, {pair.effect}, monitor)) {
    largest = std::max(largest, slope.standard_error);
  }
  CHECK(largest <= bound);
  const detail::RobustRule rule(job.sample, 0.05, monitor, detail::t_interval_with(job.options.hidden));
  const Interval hull = rule.bound(range, pair).hull;
  for (const auto& [estimate, interval] :
       rule.intervals(sets, pair.cause, {pair.effect}, detail::ControlOrder::shared_first)) {
    CHECK(hull.low <= interval.low && interval.high <= hull.high);
  }
  return bound / largest;
}

// The bits of the seed choose the design.
TEST(bounds_hold_with_weights_groups_fixed_effects_and_hidden_causes) {
  for (std::uint64_t seed = 0; seed < 128; ++seed) {
    const int rows = seed % 3 == 0 ? 60 : 301;
    Eigen::MatrixXd data = sample_dag(8, rows, seed % 5 == 0 ? 1 : 0.2, 0.5, seed);
    detail::RandomStream random(seed, 1);
    std::vector<double> weights(rows);
    for (double& weight : weights) weight = std::exp(3 * random.uniform());
    RobustOptions options;
    if ((seed & 1) != 0) options.weights = weights;
    options.curves = (seed & 2) != 0;
    if ((seed & 4) != 0) options.hidden = {0.1, 0.2};
    if ((seed & 8) != 0) data = data.array().cube();
    if ((seed & 16) != 0) data.col(1).array() *= data.col(0).array();
    if ((seed & 32) != 0) {  // Two categories, whose indicators are dependent.
      options.categorical = {2, 3};
      for (int row = 0; row < rows; ++row) {
        data(row, 2) = row % 6;
        data(row, 3) = row % 4;
      }
    }
    std::vector<int> sites(rows);
    for (int row = 0; row < rows; ++row) sites[row] = row / 13;
    if ((seed & 64) != 0) options.categories.push_back({sites, "site"});
    detail::RobustJob job(data, options, detail::Orders::untested);
    for (const std::uint64_t lower : {0b00000000, 0b00100100, 0b11110000, 0b01111100, 0b11110100}) {
      check_bounds(job, {{{lower}}, {{0b11111100}}}, {0, 1});
    }
  }
}

TEST(the_bound_on_the_standard_error_is_tight_for_unrelated_controls) {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const Eigen::MatrixXd data = sample_dag(14, 1000, 0, 0, seed);
    const RobustOptions options;
    detail::RobustJob job(data, options);
    CHECK(check_bounds(job, job.admissible.front().before(Pair{0, 1}), {0, 1}) < 1.06);
  }
}

// Every subset's slope by Gram-Schmidt: the last column is put in or left out, and so on.
void widen_by_subsets(Eigen::MatrixXd columns, Interval& slopes) {
  const Eigen::Index last = columns.cols() - 1;
  if (last == 1) {
    const double slope = columns.col(0).dot(columns.col(1)) / columns.col(0).squaredNorm();
    slopes = {std::min(slopes.low, slope), std::max(slopes.high, slope)};
    return;
  }
  widen_by_subsets(columns.leftCols(last), slopes);
  const Eigen::VectorXd direction = columns.col(last).normalized();
  for (auto column : columns.colwise()) column -= column.dot(direction) * direction;
  widen_by_subsets(columns.leftCols(last), slopes);
}

// Up to 18 controls are all decided, so that the bound is then the slopes' own range.
TEST(the_search_for_extreme_slopes_contains_every_subset) {
  for (const int controls : {13, 14, 15, 20}) {
    Eigen::MatrixXd data = sample_dag(controls + 2, 40, controls == 14 ? 0.8 : 0.3, 0.3, controls);
    data.col(1).swap(data.col(controls));
    data.col(0) *= 1e3;
    data.rowwise() -= data.colwise().mean();
    const RobustOptions options;
    detail::RobustJob job(data, options);
    const detail::SetRange range = job.admissible.front().before(Pair{0, 1});
    const detail::SlopeBound bound = bound_range(job.sample, range, {0, 1}, job.limit.monitor());
    Interval slopes{detail::whole_line.high, detail::whole_line.low};
    widen_by_subsets(data, slopes);
    CHECK(bound.slope.estimate - bound.radius <= slopes.low && slopes.high <= bound.slope.estimate + bound.radius);
    CHECK(2 * bound.radius < (controls <= 18 ? 1.01 : 1.2) * (slopes.high - slopes.low));
  }
}

TEST(bounds_hold_for_many_controls_that_are_nearly_dependent) {
  for (const double noise : {1.0, 1e-2, 1e-3, 1e-5}) {
    Eigen::MatrixXd data = sample_dag(15, 60, 0.3, 0.3, 7);
    data.col(9) = data.col(0) - data.col(4) + noise * data.col(9);
    const RobustOptions options;
    detail::RobustJob job(data, options);
    check_bounds(job, job.admissible.front().before(Pair{0, 14}), {0, 14});
  }
}

// The work at which a search stops, if its outer span falls by this much each time that the work doubles.
double work_at_stop(detail::SearchState state, double gain, bool every_set_counts = true) {
  detail::StoppingRule rule(64, every_set_counts);
  for (int passes = 1; passes <= 256; passes *= 2) {
    if (!rule.is_due(passes)) continue;
    state.outer_span -= gain;
    if (rule.says_stop(passes, state)) return passes;
  }
  return 0;
}

TEST(a_search_that_gains_little_stops_and_sooner_if_it_is_tight_but_far_from_its_end) {
  CHECK(work_at_stop({104, 100, 1e9}, 0.2) == 16);
  CHECK(work_at_stop({104, 100, 1e9}, 0.2, false) == 64);
  CHECK(work_at_stop({110, 100, 1e9}, 0.2) == 64);
  CHECK(work_at_stop({detail::whole_line.high, 100, 1e9}, 0) == 64);
  CHECK(work_at_stop({150, 100, 1e9}, 2) == 0);
  CHECK(work_at_stop({102.3, 100, 1e9}, 0.4) == 64);
  CHECK(work_at_stop({110, 100, 1000}, 0) == 0);
}

}  // namespace
}  // namespace causalci::test
