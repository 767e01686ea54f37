// Confidence sets from the causal orders whose errors look independent. The errors may have any size and shape.
// Gaussian errors reject no order, and the sets are then about those of all_orders.hpp. A few-valued column, with at
// most ten values or many ties, may follow from its causes in any way. If it has none, put it first in the prior
// knowledge.
//
// An order's p-value is the Bonferroni-adjusted least p-value of its tests of independence. If even the best admissible
// order has a p-value below 0.05, no order fits: all of them then count, and the result has the diagnostic
// "no_order_fits".
#pragma once

#include <vector>

#include "causalci/ordering_set.hpp"  // Not needed here, but programs that include only this header may use it.
#include "causalci/robust_set.hpp"
#include "causalci/tested_orders.hpp"

namespace causalci {

// The set for the total effect of one column on another; rows are observations.
// Throws DataError or OptionError on bad input.
CAUSALCI_API RobustSet independence_set(MatrixView data, int cause, int effect, const RobustOptions& options = {});

// One set for each pair, or for every ordered pair if none is given, from one shared search.
CAUSALCI_API std::vector<RobustSet> independence_sets(MatrixView data, const std::vector<Pair>& pairs = {},
                                                      const RobustOptions& options = {});

// The set, and what it would be if one more variable's side of the cause were known. There is a question for each
// variable that the orders behind the set put on both sides. The limits apply to the whole call.
CAUSALCI_API WhatIf independence_what_if(MatrixView data, int cause, int effect, const RobustOptions& options = {});

// Throws DataError or OptionError on bad input, and for options.bonferroni, which does not apply.
CAUSALCI_API IndependenceOrderingSet independence_ordering_set(MatrixView data, const RobustOptions& options = {});

}  // namespace causalci
