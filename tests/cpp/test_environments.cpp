#include <algorithm>
#include <cmath>

#include "causalci/environments.hpp"
#include "check.hpp"
#include "samples.hpp"
#include "step_tests/pooled_rule.hpp"

namespace causalci::test {
namespace {

struct Experiments {
  Eigen::MatrixXd data;
  EnvironmentOptions options;
};

// A Gaussian chain in column order. After the reference, each environment shifts one of the targets.
Experiments shifted_chain(int variables, int rows_each, const std::vector<int>& targets) {
  Experiments made{sample_dag(variables, rows_each * (1 + static_cast<int>(targets.size())), 0, 0, 1), {}};
  auto& lists = made.options.targets.emplace(1);
  for (const int v : targets) lists.push_back({v});
  for (int row = 0; row < made.data.rows(); ++row) {
    for (const int v : lists[made.options.environment.emplace_back(row / rows_each)]) made.data(row, v) += 2;
    for (int v = 1; v < variables; ++v) made.data(row, v) += 0.5 * made.data(row, v - 1);
  }
  return made;
}

bool has_value(const RobustSet& set, double value) {
  return std::ranges::any_of(set.intervals, [&](Interval piece) { return piece.low <= value && value <= piece.high; });
}

TEST(an_experiment_decides_a_gaussian_direction) {
  const auto [data, options] = shifted_chain(3, 400, {1});
  const RobustSet set = environments_set(data, 1, 2, options);
  CHECK(set.exact && !set.includes_zero && has_value(set, 0.5) && set.diagnostics.empty());
  const EnvironmentFindings found = set.environments.value_or(EnvironmentFindings());
  CHECK(found.fit == EnvironmentFit::fits && found.deciding_moves == std::vector<Move>{{1, 2}});
  const Matrix& pvalues = *found.moved_pvalues;
  CHECK(pvalues(1, 0) > 0.05 && std::isnan(pvalues(1, 1)) && pvalues(1, 2) < 1e-10);
  CHECK(!environments_ordering_set(data, options).may_precede[2][1]);
  CHECK(environments_what_if(data, 1, 2, options).baseline.intervals == set.intervals);
}

TEST(environments_refuse_bad_options) {
  const Experiments given = shifted_chain(3, 50, {1});
  const auto changed = [&](const auto& change) {
    EnvironmentOptions options = given.options;
    change(options);
    return environments_set(given.data, 0, 1, options);
  };
  using Options = EnvironmentOptions;
  CHECK_THROWS(OptionError, "one for each row", changed([](Options& own) { own.environment.pop_back(); }));
  CHECK_THROWS(OptionError, "row 3 is in environment 2", changed([](Options& own) { own.environment[3] = 2; }));
  CHECK_THROWS(OptionError, "environment -1", changed([](Options& own) { own.environment[3] = -1; }));
  CHECK_THROWS(OptionError, "no reference", changed([](Options& own) { own.targets = {{{0}, {1}}}; }));
  CHECK_THROWS(DataError, "column 3", changed([](Options& own) { own.targets = {{{}, {3}}}; }));
  CHECK_THROWS(DataError, "environment 2 has 0", changed([](Options& own) { own.targets = {{{}, {1}, {2}}}; }));
  CHECK_THROWS(OptionError, "1 names", changed([](Options& own) { own.environment_names = {"a"}; }));
  CHECK_THROWS(OptionError, "independent rows", changed([](Options& own) { own.cluster = own.environment; }));
}

TEST(a_bound_over_pools_contains_every_interval) {
  const auto [data, options] = shifted_chain(7, 60, {0, 1, 4});
  const detail::EnvironmentLayout layout(data, options);
  detail::RobustJob job(data, options);
  detail::PooledRule rule(job, layout, job.design, 0.04);
  const Pair pair{5, 6};
  for (std::uint64_t upper = 1; upper < 32; ++upper) {
    for (const Interval hull : {rule.bound({{}, {{upper}}}, pair).hull, rule.coarse_bound(pair)}) {
      CHECK(std::isfinite(hull.high - hull.low));
      for (std::uint64_t bits = 0; bits <= upper; ++bits) {
        const detail::VariableSet set{{bits & upper}};
        const Interval own = rule.intervals({&set, 1}, 5, {6}, detail::ControlOrder::ascending).front().interval;
        CHECK(hull.low <= own.low + 1e-12 && own.high <= hull.high + 1e-12);
      }
    }
  }
}

TEST(any_limit_on_work_gives_an_outer_set_from_environments) {
  for (const bool curved : {false, true}) {
    auto [data, options] = shifted_chain(8, 100, {1, 5});
    if (curved) data.col(6) += 0.3 * data.col(5).cwiseAbs2();
    const RobustSet exact = environments_set(data, 2, 4, options);
    int outer_sets = 0;
    for (int power = 10; power < 28; ++power) {
      options.work_limit = std::ldexp(1.0, power);
      const RobustSet outer = environments_set(data, 2, 4, options);
      detail::IntervalUnion pieces;
      for (const Interval piece : outer.intervals) pieces.add({piece.low - 1e-12, piece.high + 1e-12});
      CHECK(outer.includes_zero || !exact.includes_zero);
      CHECK(std::ranges::all_of(exact.intervals, [&](Interval piece) { return pieces.covers(piece); }));
      outer_sets += outer.exact ? 0 : 1;
    }
    CHECK(exact.exact && outer_sets > 3);
  }
}

}  // namespace
}  // namespace causalci::test
