#include "adjustment/robust_job.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "diagnostics/design_checks.hpp"
#include "diagnostics/sample_checks.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

void refuse_untested_options(const RobustOptions& options) {
  const auto refuse = [](const char* option, const char* reason) {
    throw OptionError(
        option, text("a method that tests orders cannot use `", option, "`: ", reason, "; use method 'all-orders'"));
  };
  if (!options.weights.empty()) refuse("weights", "selection can make independent errors dependent");
  if (options.curves) refuse("curves", "its tests are of linear links");
  if (!options.categorical.empty()) refuse("categorical", "its tests need numbers");
  if (options.hidden.r2_cause != 0 || options.hidden.r2_effect != 0)
    refuse("hidden", "its tests assume no hidden cause");
}

Index checked_rows(MatrixView data, const RobustOptions& options, Orders orders) {
  check_shape(data, options);
  check_alpha(options.alpha);
  if (orders == Orders::tested) refuse_untested_options(options);
  for (const int v : options.categorical) {
    check_column(v, data.cols, "categorical");
    if (std::ranges::count(options.categorical, v) == 1) continue;
    throw OptionError("categorical",
                      text("categorical lists column ", column_name(options, v), " twice; list it once"));
  }
  for (const double share : {options.hidden.r2_cause, options.hidden.r2_effect}) {
    if (share >= 0 && share < 1) continue;
    throw OptionError("hidden", text("each share of `hidden` must be at least 0 and below 1, but one is ", share));
  }
  return data.rows;
}

// The factor, the leverages and one regression each take about a multiplication for every row and pair of columns.
Design design_of_job(MatrixView data, const RobustOptions& options, Monitor& monitor) {
  monitor.expect_work(3 * static_cast<double>(data.rows * data.cols * data.cols));
  return {data, options, {options.cluster, options.weights, options.curves, options.categorical}, monitor};
}

std::optional<SetRange> least_and_most_controls(const UnionTarget& target, const AdmissibleOrders* counted) {
  std::optional<SetRange> found;
  const auto consider = [&](const SetRange& range) {
    if (range.empty()) return;
    if (!found) found = range;
    if (range.lower.size() < found->lower.size()) found->lower = range.lower;
    if (range.upper.size() > found->upper.size()) found->upper = range.upper;
  };
  if (counted != nullptr) {
    for (const PartialOrder& order : *counted) consider(order.before(target.pair));
  } else if (!target.members.empty()) {
    for (const AdjustedInterval* end : {&target.lowest(), &target.highest()}) consider({end->controls, end->controls});
  }
  return found;
}

Diagnostic unbounded_diagnostic(Pair pair, bool clustered, const CommonOptions& options) {
  Diagnostic unbounded;
  unbounded.code = "unbounded_set";
  unbounded.kind = DiagnosticKind::caution;
  unbounded.columns = {pair.cause};
  const char* unit = clustered ? "cluster" : "row";
  unbounded.message = text("given the other columns, all the variation in ", column_name(options, pair.cause),
                           " can vanish or rest on a single ", unit,
                           ", so its slope has no standard error and the set is "
                           "unbounded; add ",
                           unit, "s in which it varies, or use fewer columns");
  return unbounded;
}

// The exact set's ends lie between the outer set's and those of the members, if these surely count.
std::string looseness(const UnionTarget& target) {
  if (target.plausible || target.members.empty()) return "may be much wider";
  const Interval attained{target.lowest().interval.low, target.highest().interval.high};
  const std::vector<Interval>& pieces = target.intervals.pieces();
  const double ratio = (pieces.back().high - pieces.front().low) / (attained.high - attained.low);
  const std::string found = text("admissible controls give ends of ", attained.low, " and ", attained.high);
  if (!(ratio < 100)) return text("may be much wider (", found, ")");
  if (ratio == 1) return "may fill gaps between its intervals (its two ends are exact)";
  return text("its intervals may span up to ", std::ceil(100 * (ratio - 1)), "% more (", found, ")");
}

}  // namespace

RobustJob::RobustJob(MatrixView data, const RobustOptions& job_options, Orders orders)
    : options(job_options),
      limit(options, checked_rows(data, options, orders)),
      admissible(orders_admitted_by(options.knowledge, static_cast<int>(data.cols), options)),
      design(design_of_job(data, options, limit.monitor())),
      sample(design, limit.monitor()),
      supports(sample),
      sample_findings(sample_diagnostics(data, options, limit.monitor(),
                                         {.continuous_columns = false, .independent_rows = !sample.clustered()})) {
  for (const Diagnostic& finding : cluster_diagnostics(design.clusters())) sample_findings.push_back(finding);
  for (const Diagnostic& finding : design_diagnostics(design)) sample_findings.push_back(finding);
}

bool RobustJob::has_knowledge() const {
  const auto restricts = [&](const PartialOrder& order) {
    return std::ranges::any_of(order.some_order(), [&](int v) { return order.earlier(v).size() > 0; });
  };
  return std::ranges::all_of(admissible, restricts);
}

std::vector<Pair> RobustJob::checked_pairs(const std::vector<Pair>& pairs) const {
  std::vector<Pair> all = pairs_or_all(pairs, variables(), options);
  const auto is_categorical = [&](int v) { return std::ranges::count(options.categorical, v) > 0; };
  if (pairs.empty())
    std::erase_if(all, [&](Pair pair) { return is_categorical(pair.cause) || is_categorical(pair.effect); });
  if (all.empty()) throw DataError("at least 2 variables must be numbers, not categories, to be a cause and an effect");
  for (const Pair pair : all) {
    for (const int v : {pair.cause, pair.effect}) {
      if (!is_categorical(v)) continue;
      throw DataError(v == pair.cause ? "cause" : "effect",
                      text("column ", column_name(options, v),
                           " is a category, which can only be a control; as a cause or an effect, code it as numbers, "
                           "such as 0 and 1"));
    }
  }
  return all;
}

void RobustJob::check_answers() {
  checks_.emplace(sample, limit);
  const auto serial = std::ranges::find(sample_findings, "serial_correlation", &Diagnostic::code);
  if (serial == sample_findings.end()) return;
  correlated_columns_ = *serial;
  sample_findings.erase(serial);
}

double RobustJob::alpha_for(std::size_t sets) const {
  return options.bonferroni ? options.alpha / static_cast<double>(sets) : options.alpha;
}

// Any order in which exactly P comes before the cause obeys the statement if P is on the right side of it.
UnionTarget RobustJob::target_given(Pair pair, Pair statement) const {
  UnionTarget target(pair, variables());
  if (statement.effect == pair.cause) {
    target.range.lower.insert(statement.cause);
  } else {
    target.range.upper.erase(statement.effect);
  }
  return target;
}

RobustSet RobustJob::report(const UnionTarget& target, bool effect_may_come_first, double alpha,
                            const std::vector<Diagnostic>& findings, const AdmissibleOrders* counted) const {
  RobustSet set;
  set.pair = target.pair;
  set.intervals = target.intervals.pieces();
  set.effect_may_come_first = effect_may_come_first;
  set.includes_zero = effect_may_come_first || target.intervals.covers({0, 0});
  set.estimate = std::numeric_limits<double>::quiet_NaN();
  set.alpha = alpha;
  set.exact = target.exact;
  add_diagnostics(set, findings);
  add_diagnostics(set, sample_findings);
  if (!target.members.empty() && std::isinf(target.lowest().interval.low)) {
    add_diagnostic(set, unbounded_diagnostic(set.pair, sample.clustered(), options));
  } else if (!set.intervals.empty()) {
    add_diagnostics(set, supports.cautions(set.pair));
  }
  if (checks_) {
    if (const std::optional<SetRange> controls = least_and_most_controls(target, counted)) {
      checks_->apply(set, *controls);
    } else if (counted == nullptr) {
      add_diagnostic(set, correlated_columns_);
    }
  }
  if (!set.exact) add_diagnostic(set, limit.outer_set_diagnostic(looseness(target)));
  return set;
}

WhatIf gather_answers(const std::vector<int>& variables, std::vector<RobustSet> sets) {
  WhatIf answers{std::move(sets.front()), {}};
  for (std::size_t k = 0; k < variables.size(); ++k) {
    answers.questions.push_back({variables[k], std::move(sets[2 * k + 1]), std::move(sets[2 * k + 2])});
  }
  return answers;
}

}  // namespace causalci::detail
