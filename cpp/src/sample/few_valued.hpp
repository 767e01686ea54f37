// Columns that cannot be a linear function of others plus an independent error: yes or no, grades, small counts.
#pragma once

#include "sample/design.hpp"

namespace causalci::detail {

// Whether the variable has at most min(10, n / 2) values, or a tenth or more of the n (n - 1) / 2 pairs of rows tie.
// It is judged on the raw values at the design's n rows, before anything is regressed out.
bool is_few_valued(const Design& design, int variable);
// The same at all the rows.
bool is_few_valued(MatrixView data, int variable);

}  // namespace causalci::detail
