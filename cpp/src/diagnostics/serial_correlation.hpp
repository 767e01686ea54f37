#pragma once

#include <vector>

#include "causalci/matrix.hpp"

namespace causalci::detail {

// The columns that are correlated from one row to the next, within some stretch of the table or over all of it.
//
// A slope's variance grows with the product of two series' correlations, so one such column does no harm, and is not
// returned. Nor is the correlation that comes of sorting the rows by a column, or that a covariate may account for.
// It reads at most 16 stretches of about 400 rows, spread evenly from the first row to the last.
std::vector<int> serially_correlated_columns(MatrixView data, MatrixView covariates);

}  // namespace causalci::detail
