// The set of orders that some evidence leaves plausible.
#pragma once

#include "adjustment/robust_job.hpp"
#include "order_search/order_evidence.hpp"

namespace causalci::detail {

// Throws OptionError for options.bonferroni, which does not apply.
IndependenceOrderingSet tested_ordering_set(RobustJob& job, OrderEvidence& evidence);

}  // namespace causalci::detail
