// The sets for effects that follow from the orders which some evidence leaves plausible.
#pragma once

#include <vector>

#include "adjustment/interval_rule.hpp"
#include "adjustment/robust_job.hpp"
#include "order_search/order_evidence.hpp"

namespace causalci::detail {

struct IntervalRules {
  IntervalRules(IntervalRule& usual_rule, IntervalRule* fallback_rule = nullptr)
      : usual(usual_rule), fallback(fallback_rule) {}

  IntervalRule& usual;
  // Optional. Unless some order fits the evidence's first test, it gives each set of controls a second interval, and
  // the estimate.
  IntervalRule* fallback;
};

// `alpha` is the error rate of each set. That of the rules' intervals is (1 - order_share) * alpha.
std::vector<RobustSet> tested_sets(RobustJob& job, OrderEvidence& evidence, IntervalRules rules,
                                   const std::vector<Pair>& pairs, double alpha);
WhatIf tested_what_if(RobustJob& job, OrderEvidence& evidence, IntervalRules rules, Pair pair, double alpha);

}  // namespace causalci::detail
