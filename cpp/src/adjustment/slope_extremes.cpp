// Leamer's bounds hold for every subspace of the controls' span, and subsets reach only about 2 / pi of their radius.
// Deciding the most influential columns removes most of that excess. Every subset agrees with one of the decisions, so
// the furthest of their bounds holds for all. A group of columns, or prior knowledge, only leaves fewer subsets.
//
// The bounds need the pair's inner products given the columns that are in, and given all that are not out. Putting a
// column in eliminates it from the Gram matrix, and deletes it from the inverse; leaving it out does the reverse. So
// the search needs only the block of each matrix that has the pair and the columns that it decides.
#include "adjustment/slope_extremes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "adjustment/interval_union.hpp"
#include "numeric/factors.hpp"

namespace causalci::detail {
namespace {

constexpr int most_decided = 18, most_branchings = 2000;

// Inner products lose as many digits as the largest variance inflation factor has. The allowance, which is added to
// each difference of two sums of squares relative to the larger, is far above that loss.
constexpr double most_inflation = 1e5, inner_product_allowance = 1e-6;

// A symmetric matrix, as the rows of its lower triangle, so that deleting the last column changes no entry. The cause
// and the effect come first.
constexpr int row_start(int row) { return row * (row + 1) / 2; }
using Packed = std::array<double, row_start(most_decided + 2)>;

// Eliminates column `last`, and writes the leading `size` rows of what is left.
void eliminate(const double* matrix, int last, int size, double* rest) {
  const double* pivot = matrix + row_start(last);
  const double inverse = 1 / pivot[last];
  for (int row = 0, entry = 0; row < size; ++row) {
    const double slope = pivot[row] * inverse;
    for (int col = 0; col <= row; ++col, ++entry) rest[entry] = matrix[entry] - slope * pivot[col];
  }
}

// A depth-first branch and bound for the most that sign * slope can be.
class SlopeSearch {
 public:
  SlopeSearch(double sign, const Packed& gram, const Packed& inverse, int size) : sign_(sign) {
    visit(size - 1, gram.data(), inverse.data(), bound(gram.data(), inverse.data()));
  }

  double furthest() const { return furthest_; }

 private:
  // Leamer's, as in robust_bounds.cpp.
  double bound(const double* gram, const double* inverse) const {
    const double weight_lower = 1 / gram[0], slope_lower = gram[1] * weight_lower;
    const double squares_upper = 1 / inverse[2], slope_upper = -inverse[1] * squares_upper;
    const double weight_upper = inverse[0] + slope_upper * inverse[1], squares_lower = gram[2] - slope_lower * gram[1];
    const double weights = std::abs(weight_upper - weight_lower) + inner_product_allowance * weight_upper;
    const double squares = std::abs(squares_lower - squares_upper) + inner_product_allowance * gram[2];
    return (sign_ * (slope_lower + slope_upper) + std::sqrt(weights * squares)) / 2;
  }

  void visit(int last, const double* gram, const double* inverse, double own_bound) {
    if (last < 2 || ++branchings_ > most_branchings) {
      furthest_ = std::max(furthest_, own_bound);
      return;
    }
    double* rest = scratch_[last].data();
    eliminate(gram, last, 2, rest);
    const double with = bound(rest, inverse);
    eliminate(inverse, last, 2, rest);
    const double without = bound(gram, rest);
    for (const bool joins : {with > without, !(with > without)}) {
      const double part_bound = joins ? with : without;
      if (part_bound <= furthest_) continue;
      eliminate(joins ? gram : inverse, last, last, rest);
      visit(last - 1, joins ? rest : gram, joins ? inverse : rest, part_bound);
    }
  }

  double sign_, furthest_ = whole_line.low;
  int branchings_ = 0;
  std::array<Packed, most_decided + 2> scratch_;
};

// The pair, and then the columns to decide, with the most influential last. A column's influence is the sum of its
// shares of what all the controls explain of the cause and of the regression's residual. Each column has norm 1.
std::vector<Index> chosen_columns(const MatrixXd& triangle) {
  const Index cause = triangle.cols() - 2, effect = cause + 1;
  const VectorXd residual = triangle.col(effect) - triangle.col(effect).dot(triangle.col(cause)) * triangle.col(cause);
  const double of_cause = triangle.col(cause).head(cause).squaredNorm() + inner_product_allowance;
  const double of_residual = residual.head(effect).squaredNorm() + inner_product_allowance;
  std::vector<std::pair<double, Index>> influences;
  for (Index col = 0; col < cause; ++col) {
    const double with_cause = triangle.col(col).dot(triangle.col(cause)),
                 with_residual = triangle.col(col).dot(residual);
    influences.emplace_back(with_cause * with_cause / of_cause + with_residual * with_residual / of_residual, col);
  }
  std::ranges::sort(influences);
  std::vector<Index> chosen{cause, effect};
  for (Index k = std::max<Index>(0, cause - most_decided); k < cause; ++k) chosen.push_back(influences[k].second);
  return chosen;
}

}  // namespace

Interval slope_extremes(MatrixXd triangle) {
  const VectorXd norms = triangle.colwise().norm();
  triangle *= norms.cwiseInverse().asDiagonal();
  const MatrixXd dual = invert_upper(triangle).transpose();
  if (!(dual.colwise().squaredNorm().array() < most_inflation).all()) return whole_line;
  const std::vector<Index> chosen = chosen_columns(triangle);
  const auto size = static_cast<int>(chosen.size());
  Packed gram{}, inverse{};
  for (int row = 0, entry = 0; row < size; ++row) {
    for (int col = 0; col <= row; ++col, ++entry) {
      gram[entry] = triangle.col(chosen[row]).dot(triangle.col(chosen[col]));
      inverse[entry] = dual.col(chosen[row]).dot(dual.col(chosen[col]));
    }
  }
  const double unit = norms[chosen[1]] / norms[chosen[0]];
  return {-SlopeSearch(-1, gram, inverse, size).furthest() * unit,
          SlopeSearch(1, gram, inverse, size).furthest() * unit};
}

}  // namespace causalci::detail
