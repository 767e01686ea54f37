#pragma once

#include <optional>

#include "causalci/matrix.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail {

// How many times a row appears, with its covariates, on average over the rows. That is the factor by which copies
// multiply an estimate's variance. Absent if it is under 1.1, or if the columns are so discrete that independent rows
// would repeat nearly as often. It is estimated from 16 sqrt(n) to 32 sqrt(n) of the n rows.
std::optional<double> mean_copies_of_repeated_rows(MatrixView data, MatrixView covariates, Monitor& monitor);

}  // namespace causalci::detail
