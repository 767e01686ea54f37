// What the family's jobs all start with, and what they all report of the best ordering.
#pragma once

#include <vector>

#include "orderings/search.hpp"
#include "runtime/findings.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {

// Checks the data's shape and the knowledge, before any long work.
std::vector<Precedence> checked_orders(MatrixView data, const Knowledge& knowledge, const CommonOptions& options);

// The assumption checks, given a lattice that holds the best ordering.
std::vector<Diagnostic> best_model_diagnostics(MatrixView data, const Moments& moments, const Lattice& lattice,
                                               const CommonOptions& options, Monitor& monitor);

}  // namespace causalci::detail
