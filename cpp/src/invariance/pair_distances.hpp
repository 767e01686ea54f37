#pragma once

#include <span>
#include <vector>

#include "runtime/parallel.hpp"

namespace causalci::detail::invariance {

// Of the M distances between two of the sorted values, the one at position M / 2 in increasing order, counting from 0.
// Exact, in a few linear passes. Needs two values at least.
double median_distance(std::span<const double> sorted, std::vector<double>& scratch, Monitor& monitor);

}  // namespace causalci::detail::invariance
