#include <algorithm>
#include <limits>

#include "almost_dag/kkt_system.hpp"
#include "almost_dag/solvers.hpp"
#include "causalci/almost_dag.hpp"
#include "causalci/least_squares.hpp"
#include "check.hpp"
#include "numeric/products.hpp"
#include "sample/moments.hpp"
#include "samples.hpp"

namespace causalci::test::almost_dag {
namespace {

using namespace detail::almost_dag;
using Eigen::MatrixXd;

MatrixXd noise(Eigen::Index rows, Eigen::Index cols, std::uint64_t seed) {
  detail::RandomStream random(seed, 1);
  MatrixXd matrix(rows, cols);
  for (double& value : matrix.reshaped()) value = random.normal();
  return matrix;
}

MatrixXd hollow_noise(Eigen::Index size, std::uint64_t seed) {
  MatrixXd matrix = noise(size, size, seed);
  matrix.diagonal().setZero();
  return matrix;
}

// A problem whose columns are already in causal order.
struct Fixture {
  explicit Fixture(int variables, double epsilon = 1e-7)
      : monitor(options),
        problem(detail::compute_moments(sample_dag(variables, 300, 0.7, 0.6, 3), options, monitor).factor, epsilon,
                monitor),
        ridges(problem) {}

  CommonOptions options;
  detail::Monitor monitor;
  Problem problem;
  Ridges ridges;
};

TEST(tiled_product_matches_the_plain_one_for_every_shape) {
  for (const int rows : {1, 3, 4, 7, 12, 13, 16, 21, 35}) {
    for (const int cols : {1, 4, 5, 11}) {
      const MatrixXd left = noise(rows, 6, 1), right = noise(6, cols, 2);
      CHECK_NEAR((detail::product(left, right) - left.lazyProduct(right)).norm(), 0, 1e-13);
    }
  }
}

TEST(h_keeps_its_digits_for_a_faint_long_cycle) {
  const Fixture fixture(12);
  MatrixXd weights = MatrixXd::Zero(12, 12);
  weights.diagonal(1).setConstant(30);
  weights(11, 0) = 1e-20;
  const double once_round = 12 * std::pow(900, 11) * 1e-40 / std::tgamma(13);
  CHECK_NEAR(fixture.problem.evaluate(weights).h / once_round, 1, 1e-13);
}

TEST(h_of_a_strong_two_cycle_is_a_hyperbolic_cosine) {
  const Fixture fixture(2);
  MatrixXd weights{{0, 8}, {-3, 0}};
  CHECK_NEAR(fixture.problem.evaluate(weights).h / (2 * std::cosh(24) - 2), 1, 1e-13);
  CHECK(std::isinf(fixture.problem.evaluate(1e3 * weights).h));
}

TEST(gradients_and_hessian_match_finite_differences) {
  const Fixture fixture(6);
  const Problem& problem = fixture.problem;
  constexpr double step = 1e-6, multiplier = 3;
  const MatrixXd weights = 0.6 * hollow_noise(6, 1), direction = hollow_noise(6, 2);
  const Point point = problem.evaluate(weights);
  const Point up = problem.evaluate(weights + step * direction), down = problem.evaluate(weights - step * direction);
  CHECK_NEAR((up.loss - down.loss) / (2 * step) / detail::inner(point.gradient, direction), 1, 1e-7);
  CHECK_NEAR((up.h - down.h) / (2 * step) / detail::inner(point.normal, direction), 1, 1e-7);
  const MatrixXd expected = (up.gradient - down.gradient + multiplier * (up.normal - down.normal)) / (2 * step);
  const MatrixXd actual = KktSystem(problem, point, multiplier, fixture.ridges, 1e-8).hessian_times(direction);
  CHECK_NEAR((actual - expected).norm() / expected.norm(), 0, 1e-7);
}

TEST(ridges_solve_each_columns_system) {
  for (const int size : {2, 5, 70}) {  // 70 takes two blocks of penalties.
    Fixture fixture(size);
    fixture.problem.factor = MatrixXd(0.1 * noise(size, size, 4)).triangularView<Eigen::StrictlyUpper>();
    fixture.problem.factor.diagonal().setOnes();
    Point point;
    point.walks = noise(size, size, 1).cwiseAbs();
    fixture.ridges.factor_at(point, 2);
    const MatrixXd wanted = hollow_noise(size, 2), solved = fixture.ridges.solve(wanted);
    const MatrixXd& factor = fixture.problem.factor;
    MatrixXd reached = factor.transpose().lazyProduct(MatrixXd(factor.lazyProduct(solved)));
    reached += 4 * point.walks.cwiseProduct(solved);
    reached.diagonal().setZero();
    CHECK(solved.diagonal().isZero(0));
    CHECK_NEAR((reached - wanted).norm(), 0, 1e-11);
  }
}

TEST(newton_falls_back_on_the_augmented_lagrangian_and_then_throws) {
  Fixture fixture(5);
  const auto solve = [&](IterationLimits limits) {
    return solve_constrained(fixture.problem, fixture.ridges, AlmostDagSolver::newton, limits);
  };
  const Solution fast = solve({}), fallback = solve({.newton = 1});
  CHECK(fast.solver == AlmostDagSolver::newton);
  CHECK(fallback.solver == AlmostDagSolver::augmented_lagrangian);
  CHECK_NEAR((fast.point.weights - fallback.point.weights).norm(), 0, 1e-7);
  CHECK_THROWS(ConvergenceError, "did not converge", solve({.newton = 1, .augmented_lagrangian = 1}));
}

TEST(one_pair_and_many_agree_for_any_threads) {
  const MatrixXd data = sample_dag(6, 500, 0.8, 0.7, 1);
  AlmostDagIntervalOptions options;
  options.threads = 3;
  const AlmostDagIntervals all = almost_dag_intervals(data, {}, options);
  const std::vector<LeastSquaresInterval> baselines = least_squares_intervals(data);
  CHECK(all.intervals.size() == 30);
  CHECK(all.fit.weights.values == fit_almost_dag(data).weights.values);
  options.threads = 1;
  for (const std::size_t k : {0, 13, 29}) {
    const auto [cause, effect] = all.intervals[k].pair;
    CHECK(almost_dag_interval(data, cause, effect, options).interval == all.intervals[k].interval);
    CHECK_NEAR(least_squares_interval(data, cause, effect).interval.high, baselines[k].interval.high, 1e-13);
  }
}

TEST(native_callers_get_checks_and_warnings) {
  MatrixXd data = sample_dag(3, 500, 0.8, 1, 1);
  const auto with = [&](const auto& change) {
    AlmostDagIntervalOptions options;
    change(options);
    return almost_dag_interval(data, 0, 1, options);
  };
  CHECK_THROWS(OptionError, "epsilon", with([](auto& o) { o.epsilon = std::numeric_limits<double>::quiet_NaN(); }));
  CHECK_THROWS(OptionError, "alpha", with([](auto& o) { o.alpha = 1; }));
  CHECK_THROWS(OptionError, "2 entries for 3", with([](auto& o) { o.noise_variances = {1, 2}; }));
  CHECK_THROWS(OptionError, "column 1 is 0", with([](auto& o) { o.noise_variances = {1, 0, 1}; }));
  CHECK_THROWS(OptionError, "LiNGAM only", with([](auto& o) { o.knowledge.forbidden = {{0, 1}}; }));
  CHECK_THROWS(DataError, "column 3", almost_dag_interval(data, 0, 3));
  CHECK_THROWS(DataError, "both column 1", least_squares_interval(data, 1, 1));
  LeastSquaresOptions baseline;
  baseline.controls = {7};
  CHECK_THROWS(DataError, "controls refers to column 7", least_squares_interval(data, 0, 1, baseline));

  CHECK(almost_dag_interval(data, 0, 1).warnings.empty());
  data.col(2) *= 10;
  CHECK(almost_dag_interval(data, 0, 1).warnings.at(0).starts_with("the data reject equal error variances"));
}

TEST(a_long_almost_dag_job_stops_on_request) {
  AlmostDagIntervalOptions options;
  options.should_stop = [] { return true; };
  CHECK_THROWS(Interrupted, "stopped", almost_dag_intervals(sample_dag(40, 2000, 0.5, 0.5, 1), {}, options));
}

}  // namespace
}  // namespace causalci::test::almost_dag
