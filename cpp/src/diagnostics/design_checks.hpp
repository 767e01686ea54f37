#pragma once

#include <vector>

#include "sample/design.hpp"

namespace causalci::detail {

// For a method with jackknife standard errors: the rows that the design left out, and "small_levels".
std::vector<Diagnostic> design_diagnostics(const Design& design);

}  // namespace causalci::detail
