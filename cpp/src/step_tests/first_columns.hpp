// Which few-valued columns would take 0 out of a set if the prior knowledge put them first.
//
// The tests cannot show that such a column has no cause, so only the user can say so, as for a randomised treatment.
#pragma once

#include <span>

#include "adjustment/interval_rule.hpp"
#include "order_search/order_evidence.hpp"

namespace causalci::detail {

// Fills in `zero_unless_first` for finished sets that share their knowledge and their alpha. A column for which the
// limit leaves the answer open is not listed.
void find_first_columns(std::span<RobustSet> sets, const VariableSet& few_valued, const AdmissibleOrders& admissible,
                        OrderEvidence& evidence, IntervalRule& rule, WorkLimit& limit);

}  // namespace causalci::detail
