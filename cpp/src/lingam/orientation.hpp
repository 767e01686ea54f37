// Effects that are too weak for the data to orient. Such an effect is exactly 0 in every resample that reverses its
// pair, so its interval covers less often than stated.
#pragma once

#include <vector>

#include "causalci/bootstrap.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {

// Gives each such pair its "weak_orientation". The whole result gets one too, if it concerns just those two variables,
// or if the data show that some such effect exists: most graphs have unrelated variables, which come in either order.
void diagnose_orientation(const Moments& moments, const CommonOptions& options, BootstrapReplicates& result);

}  // namespace causalci::detail
