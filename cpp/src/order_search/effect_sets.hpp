// The sets for effects that follow from the orders which some evidence leaves plausible.
#pragma once

#include <vector>

#include "adjustment/interval_rule.hpp"
#include "adjustment/robust_job.hpp"
#include "order_search/order_evidence.hpp"

namespace causalci::detail {

// `alpha` is the error rate of each set. That of the rule's intervals is (1 - order_share) * alpha.
std::vector<RobustSet> tested_sets(RobustJob& job, OrderEvidence& evidence, IntervalRule& rule,
                                   const std::vector<Pair>& pairs, double alpha);
WhatIf tested_what_if(RobustJob& job, OrderEvidence& evidence, IntervalRule& rule, Pair pair, double alpha);

}  // namespace causalci::detail
