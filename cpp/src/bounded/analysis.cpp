#include "bounded/analysis.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "bounded/critical.hpp"
#include "diagnostics/sample_checks.hpp"
#include "runtime/checks.hpp"
#include "runtime/findings.hpp"

namespace causalci::detail {
namespace {

constexpr double least_ratio_level = 0.05;
constexpr double rejection_level = 0.001;
// A residual variance that is less than this share of the variance it came from is not found by subtraction.
constexpr double least_share_to_subtract = 1e-4;
constexpr int least_ratio_bisections = 6;
// Shares of one outer set's effort.
constexpr double narrowing_effort = 0.5, interval_effort = 0.5, reversal_effort = 0.25, rejection_effort = 0.25;

std::optional<double> checked_effort(std::optional<double> effort) {
  if (!effort || *effort > 0) return effort;
  throw OptionError("effort", text("`effort` must be above 0, but is ", *effort));
}

std::vector<int> numbering_order(int variables) {
  std::vector<int> order(variables);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

}  // namespace

void check_ratio(double ratio, const char* option) {
  if (ratio >= 1) return;
  throw OptionError(option, text("a ratio is the largest error variance over the least, so it runs from 1 (all equal) "
                                 "to infinity, but ",
                                 ratio, " was given"));
}

bool holds_zero(const std::vector<Interval>& pieces) {
  return std::ranges::any_of(pieces, [](Interval piece) { return piece.low <= 0 && piece.high >= 0; });
}

Diagnostic outer_set_diagnostic(const std::string& consequence) {
  return {"outer_set",
          "too many causal orders are plausible to search them all within the limits, so " + consequence +
              "; to narrow the answer, give prior knowledge, use fewer columns, or raise `effort` or the memory or "
              "time limit",
          {},
          {},
          DiagnosticKind::limit};
}

StepRegressions::StepRegressions(const BoundedProblem& problem, double interval_alpha, MemoryBudget& memory)
    : degrees_of_freedom_(problem.degrees_of_freedom),
      t_intervals_(interval_alpha),
      given_before_(problem.factor, memory),
      given_cause_too_(problem.factor, memory) {}

Interval StepRegressions::t_interval(const VariableSet& before, Pair pair) {
  given_before_.condition_on(before);
  const double cause_variance = given_before_.covariance(pair.cause, pair.cause);
  const double effect_variance = given_before_.covariance(pair.effect, pair.effect);
  const double slope = given_before_.covariance(pair.cause, pair.effect) / cause_variance;
  double residual_variance = effect_variance - slope * (slope * cause_variance);
  if (residual_variance < least_share_to_subtract * effect_variance) {
    VariableSet with_cause = before;
    with_cause.insert(pair.cause);
    given_cause_too_.condition_on(with_cause);
    residual_variance = given_cause_too_.covariance(pair.effect, pair.effect);
  }
  const Index degrees_of_freedom = degrees_of_freedom_ - 1 - before.size();
  const double standard_error = std::sqrt(residual_variance / cause_variance / static_cast<double>(degrees_of_freedom));
  const double half_width = t_intervals_.half_width({slope, standard_error, degrees_of_freedom});
  return {slope - half_width, slope + half_width};
}

BoundedAnalysis::BoundedAnalysis(MatrixView data, const std::vector<double>& scales, const Knowledge& knowledge,
                                 double alpha, const CommonOptions& options, std::optional<double> exact_effort)
    : options_(options),
      exact_effort_(checked_effort(exact_effort)),
      alpha_(alpha),
      monitor_(options, AtTimeLimit::carry_on),
      memory_(options),
      problem_(data, scales, knowledge, options, monitor_),
      sample_diagnostics_(sample_diagnostics(data, options, monitor_)),
      least_(find_least_ratio(windows_at(least_ratio_level), numbering_order(problem_.variables()))) {}

const Windows& BoundedAnalysis::windows_at(double alpha) {
  if (const auto found = windows_.find(alpha); found != windows_.end()) return found->second;
  const double critical_value =
      alpha < 1 ? window_critical_value(problem_.degrees_of_freedom, problem_.variables(), alpha) : 0;
  return windows_.try_emplace(alpha, problem_, critical_value).first->second;
}

OuterSearch& BoundedAnalysis::outer() {
  if (!outer_) outer_.emplace(problem_, interval_alpha(), options_, monitor_);
  return *outer_;
}

WindowLattice BoundedAnalysis::search(const Windows& windows, const std::vector<Precedence>& admissible,
                                      RatioRange range) {
  return {problem_, windows, admissible, range, SearchAllowance(options_, exact_effort_, memory_, monitor_)};
}

std::vector<OrderBox> BoundedAnalysis::narrow(std::vector<OrderBox> boxes, double ratio, double effort) {
  return outer().narrow(std::move(boxes), {interval_windows(), ratio}, effort * narrowing_effort);
}

// The point 0 has the narrower windows, so the boxes hold its orders too.
void BoundedAnalysis::fill_outer(BoundedEffectSet& set, const std::vector<OrderBox>& boxes, double effort) {
  const Pair pair = problem_.renumbered(set.pair);
  const double ratio = set.ratio_used;
  OuterSearch::Intervals found = outer().intervals(boxes, {interval_windows(), ratio}, pair, effort * interval_effort);
  set.intervals = std::move(found.pieces);
  set.includes_zero = holds_zero(set.intervals) ||
                      outer().effect_may_come_first(boxes, {zero_windows(), ratio}, pair, effort * reversal_effort);
  // At an infinite ratio every order in a box passes, and a box for each partial order holds no others.
  set.exact = ratio == any_ratio && found.complete && boxes.size() == problem_.admissible.size();
}

// No order that needs more than the witness can be the best, so the search goes no further than that.
BoundedAnalysis::LeastRatio BoundedAnalysis::find_least_ratio(const Windows& windows, const std::vector<int>& hint) {
  FittedOrder witness = find_witness(problem_, windows, problem_.admissible, hint, 1, monitor_);
  double at_most = witness.needed_ratio(windows);
  if (allows(windows.bound_on_every_order().needed_ratio(), at_most)) return {{at_most, at_most}, std::move(witness)};
  try {
    const WindowLattice lattice = search(windows, problem_.admissible, {1, at_most});
    if (!allows(lattice.least_needed_ratio(), at_most)) {
      witness = FittedOrder(problem_, lattice.best_order());
      at_most = witness.needed_ratio(windows);
    }
    return {{at_most, at_most}, std::move(witness)};
  } catch (const SearchLimitError&) {
    return {{1, at_most}, std::move(witness)};
  }
}

void BoundedAnalysis::tighten_least_ratio(double effort) {
  double unrefuted = least_.bounds.high;
  if (least_.bounds.low == unrefuted) return;
  std::vector<OrderBox> boxes = outer().all_orders();
  for (int step = 0; step < least_ratio_bisections && !monitor_.out_of_time(); ++step) {
    const OrderTest test{windows_at(least_ratio_level), std::sqrt(least_.bounds.low) * std::sqrt(unrefuted)};
    std::vector<OrderBox> narrowed = outer().narrow(boxes, test, effort / least_ratio_bisections);
    if (narrowed.empty()) {
      least_.bounds.low = test.ratio;
    } else {
      unrefuted = test.ratio;
      boxes = std::move(narrowed);  // They hold every order that passes at a smaller ratio.
    }
  }
}

// An order needs more with no windows than with any, so the rule for a contradicted ratio only raises it. Where it is
// not known whether the rule applies, the upper bound supposes that it does.
Interval BoundedAnalysis::ratio_to_use(double stated) {
  if (allows(stated, least_.bounds.high)) return {stated, stated};
  if (!plain_) plain_ = find_least_ratio(windows_at(1), least_.order.order());
  const double at_most = std::max(stated, plain_->bounds.high);
  return {allows(stated, least_.bounds.low) ? stated : plain_->bounds.low, at_most};
}

BoundedAnalysis::Verdict BoundedAnalysis::test_ratio(double stated) {
  if (allows(stated, least_.bounds.high)) return Verdict::fits;
  const Windows& windows = windows_at(rejection_level);
  if (allows(stated, least_.order.needed_ratio(windows))) return Verdict::fits;
  if (!rejecting_) rejecting_ = find_least_ratio(windows, least_.order.order());
  const Interval needed = rejecting_->bounds;
  if (allows(stated, needed.high)) return Verdict::fits;
  if (allows(stated, needed.low) &&
      !outer().narrow(outer().all_orders(), {windows, stated}, rejection_effort).empty()) {
    return Verdict::undecided;
  }
  // What the wider windows reject, the narrower do too.
  const double at_least = std::max(needed.low, std::nextafter(stated, any_ratio));
  least_.bounds.low = std::clamp(at_least, least_.bounds.low, least_.bounds.high);
  return Verdict::rejected;
}

std::vector<Diagnostic> BoundedAnalysis::data_diagnostics(double ratio) const {
  std::vector<Diagnostic> found = sample_diagnostics_;
  if (problem_.standardised && ratio < any_ratio) found.insert(found.begin(), *problem_.standardised);
  return found;
}

std::vector<Diagnostic> BoundedAnalysis::diagnostics(double stated) {
  std::vector<Diagnostic> found = data_diagnostics(stated);
  const Verdict verdict = test_ratio(stated);
  if (verdict == Verdict::fits) return found;
  const std::string remedy = text("the set is for a ratio of ", ratio_to_use(stated).high,
                                  " instead; state a larger ratio, give scales if the columns are in different units, "
                                  "or use method 'independence', which needs no common scale");
  Diagnostic finding;
  if (verdict == Verdict::rejected) {
    finding.code = "ratio_rejected";
    finding.message = text("the data reject error variances within a ratio of ", stated,
                           " (p < 0.001) in every order allowed, so the result has no guarantee, and ", remedy);
  } else {
    finding.code = "ratio_unconfirmed";
    finding.message = text("no order was found that fits error variances within a ratio of ", stated,
                           ", though the search was too large to rule one out, so ", remedy);
    finding.kind = DiagnosticKind::caution;
  }
  found.insert(found.begin(), std::move(finding));
  return found;
}

double BoundedAnalysis::estimate(Pair pair, double ratio_used) const {
  if (ratio_used == any_ratio) return std::numeric_limits<double>::quiet_NaN();
  return least_.order.has_cause_first(pair) ? least_.order.slope(pair).estimate : 0;
}

void BoundedAnalysis::finish(BoundedEffectSet& set, const std::vector<Diagnostic>& diagnostics) {
  const Pair pair = problem_.renumbered(set.pair);
  const double unit = problem_.effect_unit(pair);
  set.includes_zero = set.includes_zero || holds_zero(set.intervals);
  for (Interval& piece : set.intervals) piece = {piece.low * unit, piece.high * unit};
  set.estimate = estimate(pair, set.ratio_used) * unit;
  set.alpha = alpha_;
  set.least_ratio = least_.bounds;
  add_diagnostics(set, diagnostics);
  if (!set.exact) {
    add_diagnostic(set,
                   outer_set_diagnostic("this is an outer set: it contains the exact one and keeps its guarantee"));
  }
}

}  // namespace causalci::detail
