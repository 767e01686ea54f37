// Whether a few far rows decide the direction of a pair.
//
// One mistyped cell makes Gaussian data look skewed, and the tests then find a direction. So the orders are tested
// again without the far rows. A set is contradicted if a direction that it excludes is then kept at 4 alpha.
#pragma once

#include <span>

#include "adjustment/robust_job.hpp"
#include "step_tests/far_rows.hpp"
#include "step_tests/independence_evidence.hpp"

namespace causalci::detail {

// Finished sets that share their knowledge and their alpha.
struct SetsGiven {
  std::span<RobustSet> sets;
  AdmissibleOrders admissible;
};

// Whether the tests, and not the knowledge, exclude a direction of some set's pair.
bool excludes_a_direction(const SetsGiven& group);

// Adds the diagnostic "influential_rows" where it applies.
void check_influential_rows(std::span<const SetsGiven> groups, const FarRows& far_rows, const EarlierSearch& earlier,
                            const TestedRows& rest, RobustJob& job);

}  // namespace causalci::detail
