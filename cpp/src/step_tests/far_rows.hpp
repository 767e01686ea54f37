// Rows that lie farther from the rest than Gaussian data would put them.
//
// A row's distance is its leave-one-out Mahalanobis distance in the continuous variables, given the few-valued ones, so
// that a rare value of those is never far. Let h be its leverage in the regression on 1 and the few-valued variables,
// e its residuals in the q others, and T = e' (E'E)^-1 e / (1 - h). With m degrees of freedom left after all the
// columns, Gaussian rows have (m / q) T / (1 - T) distributed as F(q, m).
#pragma once

#include <vector>

#include "adjustment/work_limit.hpp"
#include "causalci/robust_set.hpp"
#include "step_tests/tested_rows.hpp"

namespace causalci::detail {

struct FarRows {
  std::vector<DataCell> cells;    // The farthest of each row, in the order in which the rows were left out.
  bool rest_is_singular = false;  // Without them the columns are linearly dependent, and no test can be run.
};

// Up to three times, leaves out the farthest row if its distance passes the F bound at 0.01 / n.
FarRows leave_out_far_rows(TestedRows& rows, WorkLimit& limit);

}  // namespace causalci::detail
