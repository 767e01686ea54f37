// Where the level is not what it says: signs in the data, and options that weaken the guarantee.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "invariance/design.hpp"
#include "runtime/findings.hpp"

namespace causalci::detail::invariance {

// Each returns the fault that it finds, if any. The residuals are in the order of the design's partition.
std::optional<Diagnostic> heavy_tails(const Design& design, const VectorXd& residuals);
std::optional<Diagnostic> serial_correlation(const Design& design, const VectorXd& residuals);
std::optional<Diagnostic> persistence(const Design& design);

std::vector<std::string> caveats_of(const InvarianceOptions& options);

}  // namespace causalci::detail::invariance
