// Finds controls whose interval reaches far, without proving that none reaches further.
#pragma once

#include <span>

#include "adjustment/interval_rule.hpp"
#include "adjustment/union_target.hpp"
#include "adjustment/work_limit.hpp"

namespace causalci::detail {

// A search among the prefixes of one order that lie in a range.
struct Climb {
  const PartialOrder* order;
  SetRange range;
  VariableSet start;
  bool upward;  // Whether it raises the interval's high end, or lowers its low end.
};

// Each climb adds and removes controls until no single change helps. The targets are offered every interval that was
// computed. Together the climbs take at most about a quarter of the work that is left.
void climb_and_offer(const IntervalRule& rule, Pair pair, std::span<const Climb> climbs,
                     std::span<UnionTarget* const> targets, WorkLimit& limit);

}  // namespace causalci::detail
