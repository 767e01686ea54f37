#pragma once

#include <vector>

#include "adjustment/robust_job.hpp"
#include "causalci/confounding.hpp"

namespace causalci::detail {

// For each covariate and category, and each of these variables, in the regression on them all.
std::vector<ControlBenchmark> control_benchmarks(RobustJob& job, Pair pair, const VariableSet& controls);

}  // namespace causalci::detail
