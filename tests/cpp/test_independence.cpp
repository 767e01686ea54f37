#include <algorithm>
#include <cmath>

#include "adjustment/robust_bounds.hpp"
#include "adjustment/robust_job.hpp"
#include "adjustment/robust_slopes.hpp"
#include "causalci/all_orders.hpp"
#include "causalci/independence.hpp"
#include "check.hpp"
#include "samples.hpp"
#include "step_tests/residual_tests.hpp"

namespace causalci::test {
namespace {

// A chain in column order, with skewed errors.
Eigen::MatrixXd skewed_chain(int variables, int rows, double weight, std::uint64_t seed) {
  detail::RandomStream random(seed, 0);
  Eigen::MatrixXd data(rows, variables);
  for (int col = 0; col < variables; ++col) {
    for (int row = 0; row < rows; ++row) {
      data(row, col) = -std::log(1 - random.uniform()) + (col > 0 ? weight * data(row, col - 1) : 0);
    }
  }
  return data;
}

detail::VariableSet set_of_bits(std::uint64_t bits) { return {{bits}}; }

bool holds_all_of(const RobustSet& outer, const RobustSet& exact) {
  detail::IntervalUnion pieces;
  for (const Interval piece : outer.intervals) pieces.add({piece.low - 1e-12, piece.high + 1e-12});
  return (outer.includes_zero || !exact.includes_zero) &&
         std::ranges::all_of(exact.intervals, [&](Interval piece) { return pieces.covers(piece); });
}

TEST(pair_test_agrees_on_every_instruction_set) {
  Eigen::MatrixXd data = skewed_chain(2, 203, 0, 1);
  data.rowwise() -= data.colwise().mean();
  data.col(0) *= std::sqrt(203.0) / data.col(0).norm();
  const detail::Clusters none;
  const auto pvalue = [&](detail::InstructionSet instructions) {
    detail::PairTest test(data.rows(), none, instructions);
    test.set_earlier(data.col(0).data());
    return test.pvalue(data.col(1).data(), 0.1, 1.1);
  };
  const double plain = pvalue(detail::InstructionSet::plain);
  CHECK(plain > 0 && plain < 1);
  CHECK_NEAR(pvalue(std::min(detail::InstructionSet::avx2, detail::instruction_set())) / plain, 1, 1e-10);
  CHECK_NEAR(pvalue(detail::instruction_set()) / plain, 1, 1e-10);
}

TEST(robust_bounds_hold_every_set_of_their_range) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const Eigen::MatrixXd data =
        seed % 3 == 0 ? sample_dag(7, 40, 0.5, 0.6, seed) : skewed_chain(7, 40, seed % 3 == 1 ? 0.1 : 1, seed);
    RobustOptions options;
    for (int row = 0; seed % 2 == 1 && row < data.rows(); ++row) options.cluster.push_back(row % 13);
    detail::RobustJob job(data, options);
    detail::Monitor& monitor = job.limit.monitor();
    const Pair pair{3, 5};
    const detail::SlopeBound coarse = detail::CoarseBounds(job.sample, monitor)(pair);
    for (const std::uint64_t lower : {0b0000000, 0b0000011, 0b1010101}) {
      const detail::SetRange range{set_of_bits(lower), set_of_bits(0b1010111)};
      const detail::SlopeBound own = bound_range(job.sample, range, pair, monitor);
      CHECK(std::isfinite(own.slope.standard_error));
      const auto sets = job.admissible.front().prefixes(range, 32).value_or(std::vector<detail::VariableSet>());
      CHECK(!sets.empty());
      for (const detail::Slope& slope : robust_slopes(job.sample, sets, pair.cause, {pair.effect}, monitor)) {
        for (const detail::SlopeBound& bound : {own, coarse}) {
          CHECK(std::abs(slope.estimate - bound.slope.estimate) <= bound.radius);
          CHECK(slope.standard_error <= bound.slope.standard_error);
          CHECK(slope.degrees_of_freedom >= bound.slope.degrees_of_freedom);
        }
      }
    }
  }
}

TEST(every_work_limit_gives_an_outer_set_whatever_the_threads) {
  const Eigen::MatrixXd data = skewed_chain(6, 100, 0.8, 2);
  const RobustSet exact = independence_set(data, 2, 4);
  CHECK(exact.exact && !exact.includes_zero);
  int outer_sets = 0;
  for (const double work : {1e3, 3e5, 1e6, 2e6, 4e6}) {
    RobustOptions options;
    options.work_limit = work;
    options.threads = 1;
    const RobustSet outer = independence_set(data, 2, 4, options);
    CHECK(holds_all_of(outer, exact));
    CHECK(outer.exact == outer.diagnostics.empty());
    outer_sets += outer.exact ? 0 : 1;
    options.threads = 2;
    CHECK(independence_set(data, 2, 4, options).intervals == outer.intervals);
  }
  CHECK(outer_sets >= 2);
}

TEST(robust_sets_through_the_public_headers) {
  const Eigen::MatrixXd data = skewed_chain(3, 400, 0.8, 3);
  const IndependenceOrderingSet orders = independence_ordering_set(data);
  CHECK(contains(orders, {0, 1, 2}) && !contains(orders, {1, 0, 2}) && orders.count.at_most == "1");
  CHECK_THROWS(OptionError, "once", contains(orders, {0, 1, 1}));
  CHECK(independence_what_if(data, 0, 2).questions.empty());

  const WhatIf answers = all_orders_what_if(data, 0, 2);
  CHECK(answers.questions.size() == 2 && answers.questions[1].before_cause.intervals.empty());
  RobustOptions options;
  options.knowledge.before = {{0, 1}};
  CHECK(answers.questions[0].after_cause.intervals == all_orders_set(data, 0, 2, options).intervals);

  options.bonferroni = true;
  CHECK_NEAR(all_orders_sets(data, {}, options).front().alpha, 0.05 / 6, 1e-15);
  CHECK_NEAR(independence_sets(data, {}, options).front().alpha, 0.05 / 6, 1e-15);
  CHECK_THROWS(OptionError, "no correction", independence_ordering_set(data, options));
  options.cluster = {0, 1};
  CHECK_THROWS(OptionError, "2 cluster codes for 400 rows", all_orders_set(data, 0, 1, options));
  options.cluster.assign(400, 7);
  CHECK_THROWS(DataError, "one cluster", independence_set(data, 0, 1, options));
}

}  // namespace
}  // namespace causalci::test
