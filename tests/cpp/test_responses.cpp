// Impulse responses, through the public headers.
#include <limits>

#include "causalci/causalci.hpp"
#include "check.hpp"
#include "samples.hpp"

namespace causalci::test {
namespace {

ResponseOptions short_response() {
  ResponseOptions options;
  options.lags = 1;
  options.horizons = 2;
  return options;
}

TEST(the_response_on_impact_is_all_orders_with_the_lags_as_covariates) {
  const Eigen::MatrixXd series = sample_dag(3, 100, 0.5, 1, 1);
  RobustOptions lagged;
  lagged.adjust_for = series.topRows(99);
  lagged.alpha = 0.05 / 3;
  const RobustSet expected = all_orders_set(series.bottomRows(99), 0, 2, lagged);
  ResponseOptions options = short_response();
  options.bonferroni = true;
  const ImpulseResponse found = impulse_response(series, 0, 2, options);
  CHECK(found.rows == std::vector<std::ptrdiff_t>{99, 98, 97});
  CHECK(found.sets[0].effect_may_come_first && !found.sets[1].effect_may_come_first);
  CHECK_NEAR(found.sets[0].intervals.front().low, expected.intervals.front().low, 1e-10);
  CHECK_NEAR(found.sets[0].intervals.back().high, expected.intervals.back().high, 1e-10);
}

TEST(a_response_sorts_by_time_and_refuses_bad_times) {
  const Eigen::MatrixXd series = sample_dag(3, 100, 0.5, 1, 2), reversed = series.colwise().reverse();
  ResponseOptions options = short_response();
  const ImpulseResponse expected = impulse_response(series, 0, 2, options);
  for (int row = 0; row < 100; ++row) options.time.push_back(-row);
  CHECK(impulse_response(reversed, 0, 2, options).sets[2].intervals == expected.sets[2].intervals);
  options.time.front() = std::numeric_limits<std::int64_t>::max();
  CHECK(impulse_response(reversed, 0, 2, options).rows.front() == 98);
  options.time.front() = -5;
  CHECK_THROWS(DataError, "rows 0 and 5", impulse_response(reversed, 0, 2, options));
  options.time.pop_back();
  CHECK_THROWS(OptionError, "99 entries", impulse_response(reversed, 0, 2, options));
}

}  // namespace
}  // namespace causalci::test
