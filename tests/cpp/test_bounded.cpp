#include <algorithm>
#include <cmath>
#include <limits>

#include "adjustment/classical_hull.hpp"
#include "bounded/critical.hpp"
#include "causalci/bounded.hpp"
#include "check.hpp"
#include "sample/moments.hpp"
#include "samples.hpp"

namespace causalci::test {
namespace {

bool holds_set(const BoundedEffectSet& outer, const BoundedEffectSet& inner) {
  const auto is_held = [&](Interval piece) {
    return std::ranges::any_of(outer.intervals, [&](Interval wider) {
      return wider.low <= piece.low + 1e-9 && piece.high <= wider.high + 1e-9;
    });
  };
  return std::ranges::all_of(inner.intervals, is_held) && (outer.includes_zero || !inner.includes_zero);
}

// Two windows share a point if the log of an F statistic is within the sum of their half-widths.
TEST(two_windows_have_the_level_of_an_f_test) {
  for (const int degrees_of_freedom : {2, 9, 199, 201, 3000}) {
    for (const double alpha : {0.5, 0.01, 1e-9}) {
      const double c = detail::window_critical_value(degrees_of_freedom, 2, alpha), first = degrees_of_freedom,
                   second = degrees_of_freedom - 1;
      const double limit = std::exp(c * (std::sqrt(2 / first) + std::sqrt(2 / second)));
      CHECK_NEAR((detail::f_tail(limit, first, second) + detail::f_tail(limit, second, first)) / alpha, 1, 1e-4);
    }
  }
}

// Half the upper 5% point of the range of 10 standard normals.
TEST(many_rows_give_half_the_studentised_range) {
  CHECK_NEAR(detail::window_critical_value(100'000'000, 10, 0.05), 4.4741 / 2, 1e-4);
}

TEST(the_classical_hull_holds_every_adjustment_set) {
  for (int seed = 0; seed < 6; ++seed) {
    const CommonOptions options;
    detail::Monitor monitor(options);
    const detail::Moments moments = detail::compute_moments(sample_dag(8, 40, 0.5, 0.4, seed), options, monitor);
    detail::ClassicalHull hull(moments.factor, moments.degrees_of_freedom(), 1e-10, 0.05);
    const Pair pair{2, 6};
    detail::AdjustmentRange range;
    range.required.insert(seed % 2 == 0 ? 0 : 7);
    range.excluded.insert(seed % 2 == 0 ? 7 : 0);
    const Interval bound = hull.bound(pair, range);
    const std::vector<int> optional{1, 3, 4, 5};
    for (int subset = 0; subset < 16; ++subset) {
      detail::AdjustmentRange one = range;
      std::vector<int> columns{range.required.first_from(0)};
      for (int k = 0; k < 4; ++k) {
        const bool chosen = ((subset >> k) & 1) != 0;
        (chosen ? one.required : one.excluded).insert(optional[k]);
        if (chosen) columns.push_back(optional[k]);
      }
      const int x = static_cast<int>(columns.size());
      columns.insert(columns.end(), {pair.cause, pair.effect});
      const Eigen::MatrixXd factor = detail::reorder_factor(moments.factor, columns);
      const double degrees_of_freedom = 40 - 2 - x, slope = factor(x, x + 1) / factor(x, x);
      const double half = detail::student_critical(0.025, degrees_of_freedom) * factor(x + 1, x + 1) / factor(x, x) /
                          std::sqrt(degrees_of_freedom);
      CHECK(bound.low <= slope - half && slope + half <= bound.high);
      CHECK_NEAR(hull.bound(pair, one).high, slope + half, 1e-10);
    }
  }
}

TEST(bounded_sets_grow_with_the_ratio_and_at_a_limit) {
  const Eigen::MatrixXd data = sample_dag(6, 400, 0.8, 0.7, 1);
  SensitivityOptions wanted;
  wanted.ratios = {std::numeric_limits<double>::infinity(), 1.5, 3};
  const Sensitivity curve = sensitivity(data, 1, 5, wanted);
  CHECK(curve.exact && curve.ratios.front() == 1.5 && curve.sets.back().includes_zero);
  for (std::size_t k = 0; k < 2; ++k) {
    BoundedOptions options;
    options.ratio = curve.ratios[k];
    const BoundedEffectSet exact = bounded_effect_set(data, 1, 5, options);
    CHECK(exact.exact && holds_set(exact, curve.sets[k]) && holds_set(curve.sets[k], exact));
    CHECK(holds_set(curve.sets[k + 1], exact));
    options.memory_limit = 1;
    const BoundedEffectSet outer = bounded_effect_set(data, 1, 5, options);
    CHECK(!outer.exact && holds_set(outer, exact) && outer.diagnostics.back().code == "outer_set");
  }
  wanted.memory_limit = 1;
  const Interval bounds = sensitivity(data, 1, 5, wanted).breakdown_ratio;
  CHECK(bounds.low <= curve.breakdown_ratio.low && curve.breakdown_ratio.high <= bounds.high * (1 + 1e-9));
}

TEST(bounded_sets_share_alpha_and_check_their_options) {
  const Eigen::MatrixXd data = sample_dag(3, 100, 0.8, 1, 2);
  BoundedOptions options;
  options.bonferroni = true;
  const std::vector<BoundedEffectSet> family = bounded_effect_sets(data, {}, options);
  options.bonferroni = false;
  options.alpha = 0.05 / 6;
  CHECK(family.size() == 6 && family[1].intervals == bounded_effect_set(data, 0, 2, options).intervals);
  options.scales = {1, 2};
  CHECK_THROWS(OptionError, "2 scales for 3 variables", bounded_effect_set(data, 0, 2, options));
  options.scales = {1, 2, 0};
  CHECK_THROWS(OptionError, "scale of column 2", bounded_effect_set(data, 0, 2, options));
  options.ratio = std::nan("");
  CHECK_THROWS(OptionError, "from 1", bounded_effect_set(data, 0, 2, options));
  CHECK_THROWS(DataError, "both column 1", sensitivity(data, 1, 1));
}

}  // namespace
}  // namespace causalci::test
