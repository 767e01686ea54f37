#include "adjustment/answer_checks.hpp"

#include <cmath>

#include "adjustment/serial_check.hpp"
#include "adjustment/treatment_checks.hpp"
#include "runtime/checks.hpp"
#include "runtime/findings.hpp"

namespace causalci::detail {
namespace {

constexpr double curve_level = 0.01, least_curve_share = 0.1;
// A regression that runs against a linear link is never curved by this much.
constexpr double share_beyond_reversal = 0.95;

bool has_two_values(const CheckedRegression& regression) {
  const int cause = regression.pair.cause;
  const Interval range = regression.design().summary(regression.design().own_column(cause)).range;
  for (Index position = 0; position < regression.sample.rows; ++position) {
    const double value = regression.value(cause, position);
    if (value != range.low && value != range.high) return false;
  }
  return true;
}

}  // namespace

void AnswerChecks::apply(RobustSet& set, const SetRange& controls) {
  const std::tuple key(set.pair.cause, set.pair.effect, controls.lower, controls.upper, set.effect_may_come_first);
  auto entry = found_.find(key);
  if (entry == found_.end()) {
    if (!set.exact && !found_.empty() && limit_.overdrawn()) return;
    entry = found_.emplace(key, find(set.pair, controls, set.effect_may_come_first)).first;
  }
  add_diagnostics(set, entry->second.diagnostics);
  set.curve = entry->second.curve;
}

AnswerChecks::Findings AnswerChecks::find(Pair pair, const SetRange& controls, bool effect_may_come_first) {
  Findings findings;
  const CheckedRegression regression(sample_, pair, members_of(controls.upper), limit_.monitor());
  if (!sample_.varies(sample_, pair.cause, regression.cause_squares)) return findings;
  const auto add = [&](std::optional<Diagnostic> finding) {
    if (finding) findings.diagnostics.push_back(std::move(*finding));
  };
  if (has_two_values(regression)) {
    add(check_overlap(regression, limit_.monitor()));
    add(check_weights(regression));
  } else {
    check_curve(regression, controls, effect_may_come_first, findings);
  }
  if (!sample_.clustered()) add(check_serial_correlation(regression));
  return findings;
}

// With linear links and errors that are not Gaussian, a regression is curved if it runs against the order, or adjusts
// for an effect of its outcome. That is no curved effect. So where the order is open, the curve must also show with the
// fewest controls, and the regression in the other direction must not be straight.
void AnswerChecks::check_curve(const CheckedRegression& regression, const SetRange& controls,
                               bool effect_may_come_first, Findings& findings) {
  if (!screen_.may_be_curved(regression, least_curve_share)) return;
  Monitor& monitor = limit_.monitor();
  const Pair pair = regression.pair;
  CurveFit fit = fit_curve(regression, monitor);
  if (!(fit.pvalue < curve_level && fit.share > least_curve_share)) return;
  const auto is_curved = [&](Pair of_pair, const VariableSet& given) {
    return fit_curve({sample_, of_pair, members_of(given), monitor}, monitor).pvalue < curve_level;
  };
  if (controls.lower != controls.upper && !is_curved(pair, controls.lower)) return;
  if (effect_may_come_first && fit.share < share_beyond_reversal &&
      !is_curved({pair.effect, pair.cause}, controls.upper))
    return;
  const CommonOptions& options = sample_.design->options();
  findings.diagnostics.push_back(
      {"curved_effect",
       text(column_name(options, pair.effect), " is not linear in ", column_name(options, pair.cause),
            ": the curve is ", std::lround(100 * fit.share), "% of what a slope and a curve explain together (p ",
            fit.pvalue < 1e-12 ? "< 1e-12" : text("= ", fit.pvalue),
            "). The set is then for a weighted mean of the curve's slopes, which may hold at no one value; look at the "
            "curve, and transform the cause or compare two of its values"),
       {pair.cause, pair.effect},
       fit.pvalue,
       DiagnosticKind::caution});
  findings.curve = std::move(fit.points);
}

}  // namespace causalci::detail
