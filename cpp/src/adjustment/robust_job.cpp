#include "adjustment/robust_job.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "diagnostics/sample_checks.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

Index checked_rows(MatrixView data, const RobustOptions& options) {
  check_shape(data, options);
  check_alpha(options.alpha);
  return data.rows;
}

Diagnostic unbounded_diagnostic(Pair pair, bool clustered, const CommonOptions& options) {
  Diagnostic unbounded;
  unbounded.code = "unbounded_set";
  unbounded.kind = DiagnosticKind::caution;
  unbounded.columns = {pair.cause};
  const char* unit = clustered ? "cluster" : "row";
  unbounded.message = text("given the other columns, all the variation in ", column_name(options, pair.cause),
                           " can rest on a single ", unit,
                           ", so its slope has no standard error and the set is "
                           "unbounded; add ",
                           unit, "s in which it varies, or use fewer columns");
  return unbounded;
}

}  // namespace

RobustJob::RobustJob(MatrixView data, const RobustOptions& job_options)
    : options(job_options),
      limit(options, checked_rows(data, options)),
      admissible(orders_admitted_by(options.knowledge, static_cast<int>(data.cols), options)),
      design(data, options, {.cluster = options.cluster}),
      sample(design, limit.monitor()),
      sample_findings(
          sample_diagnostics(data, options, {.continuous_columns = false, .independent_rows = !sample.clustered()})) {
  for (const Diagnostic& finding : cluster_diagnostics(design.clusters())) sample_findings.push_back(finding);
}

bool RobustJob::has_knowledge() const {
  const auto restricts = [&](const PartialOrder& order) {
    return std::ranges::any_of(order.some_order(), [&](int v) { return order.earlier(v).size() > 0; });
  };
  return std::ranges::all_of(admissible, restricts);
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
                            const std::vector<Diagnostic>& findings) const {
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
  }
  if (!set.exact) add_diagnostic(set, limit.outer_set_diagnostic());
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
