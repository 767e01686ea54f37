// The union of intervals over adjustment sets, by branch and bound.
//
// A set matters only if its interval would extend the union. So a range of sets is dropped once the union covers its
// bound, and whether a set is plausible, which may be costly to decide, is asked only when it matters. A local search
// widens the union early. When a limit is reached, or the StoppingRule says so, the bounds of the ranges that are left
// join the union, which makes it an outer set.
#pragma once

#include <span>

#include "adjustment/interval_rule.hpp"
#include "adjustment/union_target.hpp"
#include "adjustment/work_limit.hpp"

namespace causalci::detail {

// Offers every set that may come before the cause, or bounds them. All the targets have this pair.
void unite_admissible(IntervalRule& rule, Pair pair, const AdmissibleOrders& orders,
                      std::span<UnionTarget* const> targets, WorkLimit& limit);

}  // namespace causalci::detail
