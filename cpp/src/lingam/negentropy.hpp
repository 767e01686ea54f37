#pragma once

#include "lingam/residuals.hpp"

namespace causalci::detail {

// How far a standardised column's entropy falls short of a Gaussian's, by Hyvarinen's approximation:
//
//   J(u) = 79.047 (mean log cosh u - 0.37457)^2 + 7.4129 (mean u exp(-u^2 / 2))^2.
//
// Each constant is half the inverse variance of its mean, so that 2 n J tends to chi-square(2) for Gaussian rows.
double negentropy(MixedColumn column, const WeightedSample& sample, InstructionSet instructions = instruction_set());

}  // namespace causalci::detail
