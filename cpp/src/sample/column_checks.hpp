// Columns that no regression can use. Each check throws DataError; `name` is a position among the options' names.
#pragma once

#include <vector>

#include "causalci/options.hpp"
#include "numeric/dense.hpp"

namespace causalci::detail {

// Columns count as dependent when a unit combination of them, each divided by its root mean square about zero, is
// smaller than this. Rounding to double, or to 15 digits, leaves less; any real signal leaves more.
inline constexpr double dependence_tolerance = 1e-13;

// `columns` does not count one intercept.
void check_enough_rows(Index rows, Index columns);
void check_finite(MatrixView column, int name, const CommonOptions& options);
// The column is not constant, and its squares stay in range.
void check_spread(Interval range, int name, const CommonOptions& options);
// For methods that compare variances across columns.
void check_comparable_spreads(const VectorXd& spreads, const std::vector<int>& names, const CommonOptions& options);
// `factor` belongs to the centred columns, each divided by its root mean square about zero.
void check_independent(const MatrixXd& factor, const std::vector<int>& names, const CommonOptions& options);

}  // namespace causalci::detail
