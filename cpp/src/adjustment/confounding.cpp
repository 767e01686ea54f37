// A regression's interval reaches 0 under the bias factor f = (|slope| - half-width) / residual ratio, and equal shares
// r give the factor r / sqrt(1 - r). The least such r over the sets of controls is found by the search for a union:
// each regression contributes the interval [0, 1 - r], which grows with its half-width and residual ratio as the search
// needs.
#include "causalci/confounding.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "adjustment/branch_and_bound.hpp"
#include "adjustment/control_benchmarks.hpp"
#include "adjustment/listed_sets.hpp"
#include "adjustment/robust_rule.hpp"
#include "runtime/checks.hpp"
#include "runtime/findings.hpp"

namespace causalci {
namespace detail {
namespace {

// The share of the limit for the robustness value. The rest is for that of the estimate.
constexpr double first_search_share = 0.65;

// Among very many regressions whose slopes take both signs, no bound helps to find the one nearest 0. So with more than
// this many possible controls, and 0 in the set already, the estimate's value is given as 0 if below the resolution.
constexpr int most_resolved_controls = 12;
constexpr double estimate_resolution = 0.01;

// (sqrt(f^4 + 4 f^2) - f^2) / 2, without the cancellation.
double equal_shares(double factor) { return factor > 0 ? 2 / (1 + std::sqrt(1 + 4 / (factor * factor))) : 0; }

UnionTarget weakest_regression(RobustJob& job, Pair pair, bool with_sampling_error, double resolution = 0) {
  RobustRule rule(job.sample, job.options.alpha, job.limit.monitor(), [&](const SlopeReach& reach) {
    const double margin = std::abs(reach.estimate) - reach.radius - (with_sampling_error ? reach.half_width : 0);
    const double share = equal_shares(margin / reach.residual_ratio);
    return Interval{0, share < resolution ? 1 : 1 - share};
  });
  UnionTarget target(pair, job.variables());
  UnionTarget* const only = &target;
  unite_admissible(rule, pair, job.admissible, {&only, 1}, job.limit);
  recompute_ends(rule, target, job.limit);
  return target;
}

double robustness_value_of(const UnionTarget& target) {
  return std::max(0.0, 1 - target.intervals.pieces().back().high);
}

}  // namespace
}  // namespace detail

Confounding confounding(MatrixView data, int cause, int effect, const RobustOptions& options) {
  using namespace detail;
  if (options.hidden.r2_cause != 0 || options.hidden.r2_effect != 0) {
    throw OptionError("hidden",
                      "confounding finds the strength of a hidden cause, so it takes none; leave `hidden` out");
  }
  RobustJob job(data, options, Orders::untested);
  job.check_answers();
  const Pair pair = job.checked_pairs({{cause, effect}}).front();
  const AdmissibleOrders cause_first = orders_with(job.admissible, cause, effect);
  if (cause_first.empty()) {
    throw OptionError(
        "knowledge",
        text("the prior knowledge puts ", column_name(options, effect), " before ", column_name(options, cause),
             ", so there is no effect for a hidden cause to explain; swap the cause and the effect"));
  }
  VariableSet may_precede;
  for (const PartialOrder& order : cause_first) may_precede |= order.before(pair).upper;

  Confounding found;
  found.pair = pair;
  found.benchmarks = control_benchmarks(job, pair, may_precede);
  job.limit.allow(first_search_share);
  UnionTarget weakest = weakest_regression(job, pair, true);
  job.limit.allow(1);
  const bool rounded = may_precede.size() > most_resolved_controls && robustness_value_of(weakest) == 0;
  const UnionTarget weakest_slope = weakest_regression(job, pair, false, rounded ? estimate_resolution : 0);
  found.robustness_value = robustness_value_of(weakest);
  found.estimate_robustness_value = std::max(robustness_value_of(weakest_slope), found.robustness_value);
  found.exact = weakest.exact && weakest_slope.exact;

  UnionTarget own(pair, job.variables());
  own.exact = found.exact;
  found.estimate = std::numeric_limits<double>::quiet_NaN();
  found.interval = whole_line;
  if (!weakest.members.empty()) {
    const VariableSet& controls = weakest.highest().controls;
    const SlopeInterval slope = RobustRule(job.sample, options.alpha, job.limit.monitor())
                                    .intervals({&controls, 1}, cause, {effect}, ControlOrder::ascending)
                                    .front();
    own.offer({{controls, slope.estimate, slope.interval}});
    found.controls = members_of(controls);
    found.estimate = slope.estimate;
    found.interval = slope.interval;
  }
  for (Diagnostic& finding : job.report(own, false, options.alpha, {}, &cause_first).diagnostics) {
    if (finding.code == "outer_set") {
      finding.message =
          "the search reached a limit, so the robustness values are lower bounds; to sharpen them, give prior "
          "knowledge of the order, or raise `effort` and any `time_limit`";
    }
    add_diagnostic(found, finding);
  }
  return found;
}

}  // namespace causalci
