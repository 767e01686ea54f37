#include "sample/column_checks.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/factors.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

// The widest ratio between two columns' spreads for which every variance, and its square, stays in range.
constexpr double widest_scale_ratio = 1e60;

}  // namespace

void check_enough_rows(Index rows, Index columns) {
  if (rows > columns) return;
  throw DataError(text("too few rows: ", columns, " columns need at least ", columns + 1, " rows, but the data have ",
                       rows, "; add rows or use fewer columns"));
}

void check_finite(MatrixView column, int name, const CommonOptions& options) {
  Index count = 0, first = 0;
  for (Index row = column.rows - 1; row >= 0; --row) {
    if (std::isfinite(column(row, 0))) continue;
    ++count;
    first = row;
  }
  if (count == 0) return;
  throw DataError(text("column ", column_name(options, name), " has ", count,
                       " NaN or infinite value(s), the first in row ", first,
                       " (counting from 0); remove those rows or the column"));
}

void check_spread(Interval range, int name, const CommonOptions& options) {
  if (range.low == range.high) {
    throw DataError(text("column ", column_name(options, name), " is constant (always ", range.low, "); leave it out"));
  }
  if (const double spread = range.high - range.low; !(spread > 1e-290 && spread < 1e290)) {
    throw DataError(text("column ", column_name(options, name),
                         " has a spread outside 1e-290 to 1e290; multiply the data by one factor"));
  }
}

void check_comparable_spreads(const VectorXd& spreads, const std::vector<int>& names, const CommonOptions& options) {
  Index widest = 0, narrowest = 0;
  if (spreads.maxCoeff(&widest) <= widest_scale_ratio * spreads.minCoeff(&narrowest)) return;
  throw DataError(text("column ", column_name(options, names[widest]), " spreads over ", widest_scale_ratio,
                       " times as far as column ", column_name(options, names[narrowest]),
                       "; bring them to closer units"));
}

void check_independent(const MatrixXd& factor, const std::vector<int>& names, const CommonOptions& options) {
  for (Index col = 0; col < factor.cols(); ++col) {
    const VectorXd coefficients = back_substitute(factor, factor.col(col).head(col));
    const double length = std::sqrt(1 + coefficients.squaredNorm());
    if (factor(col, col) > dependence_tolerance * length) continue;
    if (factor.col(col).norm() <= 10 * dependence_tolerance) {
      throw DataError(
          text("column ", column_name(options, names[col]), " is constant up to rounding error; leave it out"));
    }
    // A column takes part if its share of the combination stands clear of the rounding in the coefficients.
    const VectorXd shares = coefficients.cwiseAbs().cwiseProduct(factor.diagonal().head(col));
    const double noise = std::min(10 * dependence_tolerance * length, shares.maxCoeff());
    std::vector<int> involved{names[col]};
    for (Index other = 0; other < col; ++other) {
      if (shares[other] >= noise) involved.push_back(names[other]);
    }
    std::ranges::sort(involved);
    throw DataError(text("columns ", column_names(options, involved),
                         " are linearly dependent: one is a combination of the others and a constant, to within "
                         "rounding error; leave one of them out"));
  }
}

}  // namespace causalci::detail
