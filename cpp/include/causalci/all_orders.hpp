// What regression alone can say about a total effect: the union of robust t intervals over every causal order that
// prior knowledge admits, and 0 if the effect may come first. It assumes nothing about the errors' size or shape.
#pragma once

#include <optional>
#include <vector>

#include "causalci/robust_set.hpp"

namespace causalci {

// The set for the total effect of one column on another; rows are observations.
// Throws DataError or OptionError on bad input.
CAUSALCI_API RobustSet all_orders_set(MatrixView data, int cause, int effect, const RobustOptions& options = {});

// One set for each pair, or for every ordered pair if none is given. Pairs with the same cause share regressions.
CAUSALCI_API std::vector<RobustSet> all_orders_sets(MatrixView data, const std::vector<Pair>& pairs = {},
                                                    const RobustOptions& options = {});

// The set, and what it would be if one more variable's side of the cause were known. There is a question for each
// variable that the prior knowledge allows on either side. The limits apply to the whole call.
CAUSALCI_API WhatIf all_orders_what_if(MatrixView data, int cause, int effect, const RobustOptions& options = {});

// The variables before the cause, if the knowledge of this many variables puts the cause before the effect and leaves
// only one such set. Of the options, it reads the knowledge and the names.
CAUSALCI_API std::optional<std::vector<int>> sole_adjustment_set(int variables, int cause, int effect,
                                                                 const RobustOptions& options);

}  // namespace causalci
