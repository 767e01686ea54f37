// Unions for many pairs at once: which of them share their regressions, and how they share the limit.
#pragma once

#include <vector>

#include "adjustment/interval_rule.hpp"
#include "adjustment/union_target.hpp"
#include "adjustment/work_limit.hpp"

namespace causalci::detail {

// Offers each target every set that may come before its cause, or bounds them.
void unite_all(IntervalRule& rule, const AdmissibleOrders& orders, const std::vector<UnionTarget*>& targets,
               WorkLimit& limit);

}  // namespace causalci::detail
