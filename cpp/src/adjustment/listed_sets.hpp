// Regressions on listed sets of controls, spread over the threads.
#pragma once

#include <span>
#include <vector>

#include "adjustment/interval_rule.hpp"
#include "adjustment/union_target.hpp"
#include "adjustment/work_limit.hpp"

namespace causalci::detail {

// A list for each target; or no lists at all.
using Candidates = std::vector<std::vector<AdjustedInterval>>;

// The sets' intervals that are in a target's range, and that its union does not cover yet. Any thread may call it.
Candidates uncovered_intervals(const IntervalRule& rule, int cause, std::span<const VariableSet> sets,
                               std::span<UnionTarget* const> targets);
void offer_together(std::span<const Candidates> groups, std::span<UnionTarget* const> targets);

// Each group of sets is one task. Every target, all of which have this cause, is offered the intervals in its range.
void regress_and_offer(const IntervalRule& rule, int cause, const std::vector<std::vector<VariableSet>>& groups,
                       std::span<UnionTarget* const> targets, WorkLimit& limit);

// Does so for any number of sets, in rounds. Returns false if the limit stopped it first.
bool unite_listed(const IntervalRule& rule, int cause, std::vector<VariableSet> sets,
                  std::span<UnionTarget* const> targets, WorkLimit& limit);

// Recomputes the ends of an exact union, so that not even their rounding depends on how the search went.
void recompute_ends(const IntervalRule& rule, UnionTarget& target, WorkLimit& limit);

}  // namespace causalci::detail
