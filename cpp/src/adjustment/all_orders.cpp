// One of the admissible orders is true, so one of the intervals is the right one, and no alpha is spent on the order.
#include "causalci/all_orders.hpp"

#include <optional>

#include "adjustment/interval_search.hpp"
#include "adjustment/listed_sets.hpp"
#include "adjustment/robust_job.hpp"
#include "adjustment/robust_rule.hpp"
#include "runtime/checks.hpp"
#include "runtime/findings.hpp"

namespace causalci {
namespace detail {
namespace {

// The coverage under a hidden cause is checked by simulation up to this share.
constexpr double largest_checked_share = 0.5;

// The set before the cause, if every admissible order has the same one, and has the cause before the effect.
std::optional<VariableSet> only_controls(const AdmissibleOrders& orders, Pair pair) {
  if (allows(orders, pair.effect, pair.cause)) return {};
  const VariableSet controls = orders.front().before(pair).lower;
  for (const PartialOrder& order : orders) {
    if (const SetRange range = order.before(pair); range.lower != controls || range.upper != controls) return {};
  }
  return controls;
}

std::vector<int> columns_with_splines(const Design& design, Pair pair) {
  std::vector<int> names;
  for (const DesignColumn& column : design.columns().all) {
    const bool listed =
        column.name == pair.cause || column.name == pair.effect || (!names.empty() && names.back() == column.name);
    if (column.kind == DesignColumn::Kind::spline && !listed) names.push_back(column.name);
  }
  return names;
}

// There is an estimate only where the knowledge leaves one answer.
RobustSet report_all_orders(const RobustJob& job, const AdmissibleOrders& orders, const UnionTarget& target,
                            double alpha) {
  const Pair pair = target.pair;
  RobustSet set = job.report(target, allows(orders, pair.effect, pair.cause), alpha, {}, &orders);
  if (!allows(orders, pair.cause, pair.effect)) {
    set.estimate = 0;
  } else if (set.exact && only_controls(orders, pair)) {
    set.estimate = target.members.front().estimate;
  }
  set.splines = columns_with_splines(job.design, pair);
  if (!target.members.empty()) {
    set.attained = Interval{target.lowest().interval.low, target.highest().interval.high};
    set.lowest_controls = members_of(target.lowest().controls);
    set.highest_controls = members_of(target.highest().controls);
  }
  if (const HiddenCause hidden = job.options.hidden;
      std::max(hidden.r2_cause, hidden.r2_effect) > largest_checked_share) {
    add_diagnostic(set, {.code = "strong_hidden_cause",
                         .message = text("with a share above ", largest_checked_share,
                                         " in `hidden`, the set may be slightly too narrow, since it ignores the "
                                         "sampling error of the bias that it allows for"),
                         .kind = DiagnosticKind::caution});
  }
  return set;
}

void unite_all_orders(RobustJob& job, std::vector<UnionTarget>& targets, double alpha) {
  std::vector<UnionTarget*> pointers;
  pointers.reserve(targets.size());
  for (UnionTarget& target : targets) pointers.push_back(&target);
  RobustRule rule(job.sample, alpha, job.limit.monitor(), t_interval_with(job.options.hidden));
  unite_all(rule, job.admissible, pointers, job.limit);
  for (UnionTarget& target : targets) recompute_ends(rule, target, job.limit);
}

}  // namespace
}  // namespace detail

std::vector<RobustSet> all_orders_sets(MatrixView data, const std::vector<Pair>& pairs, const RobustOptions& options) {
  using namespace detail;
  RobustJob job(data, options, Orders::untested);
  job.check_answers();
  std::vector<UnionTarget> targets;
  for (const Pair pair : job.checked_pairs(pairs)) targets.emplace_back(pair, job.variables());
  const double alpha = job.alpha_for(targets.size());
  unite_all_orders(job, targets, alpha);
  std::vector<RobustSet> sets;
  sets.reserve(targets.size());
  for (const UnionTarget& target : targets) sets.push_back(report_all_orders(job, job.admissible, target, alpha));
  return sets;
}

RobustSet all_orders_set(MatrixView data, int cause, int effect, const RobustOptions& options) {
  return std::move(all_orders_sets(data, {{cause, effect}}, options).front());
}

std::optional<std::vector<int>> sole_adjustment_set(int variables, int cause, int effect,
                                                    const RobustOptions& options) {
  using namespace detail;
  check_shape({nullptr, 0, variables, 0, 0}, {});
  check_pair({cause, effect}, variables, options);
  const auto controls = only_controls(orders_admitted_by(options.knowledge, variables, options), {cause, effect});
  return controls ? std::optional(members_of(*controls)) : std::nullopt;
}

WhatIf all_orders_what_if(MatrixView data, int cause, int effect, const RobustOptions& options) {
  using namespace detail;
  RobustJob job(data, options, Orders::untested);
  job.check_answers();
  const Pair pair = job.checked_pairs({{cause, effect}}).front();
  std::vector<int> open;
  std::vector<Pair> statements;
  for (int v = 0; v < job.variables(); ++v) {
    if (v == cause || !allows(job.admissible, v, cause) || !allows(job.admissible, cause, v)) continue;
    open.push_back(v);
    statements.insert(statements.end(), {{v, cause}, {cause, v}});
  }
  std::vector<UnionTarget> targets{{pair, job.variables()}};
  for (const Pair statement : statements) targets.push_back(job.target_given(pair, statement));
  unite_all_orders(job, targets, options.alpha);
  std::vector<RobustSet> sets{report_all_orders(job, job.admissible, targets.front(), options.alpha)};
  for (std::size_t k = 0; k < statements.size(); ++k) {
    const AdmissibleOrders narrowed = orders_with(job.admissible, statements[k].cause, statements[k].effect);
    sets.push_back(report_all_orders(job, narrowed, targets[k + 1], options.alpha));
  }
  return gather_answers(open, std::move(sets));
}

}  // namespace causalci
