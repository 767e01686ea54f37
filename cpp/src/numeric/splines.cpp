#include "numeric/splines.hpp"

#include <algorithm>
#include <span>

namespace causalci::detail {
namespace {

// Puts the values of some ascending ranks, all from `first` up to `end`, where a sort would. Each halves the others'
// range.
void select_ranks(std::vector<double>& values, Index first, Index end, std::span<const Index> ranks) {
  if (ranks.empty()) return;
  const std::size_t middle = ranks.size() / 2;
  std::nth_element(values.begin() + first, values.begin() + ranks[middle], values.begin() + end);
  select_ranks(values, first, ranks[middle], ranks.first(middle));
  select_ranks(values, ranks[middle] + 1, end, ranks.subspan(middle + 1));
}

}  // namespace

int spline_parts(Index rows, Index curved_columns) {
  Index parts = 10;
  while (parts > 1 && std::max(parts * parts * parts * parts, 5 * parts * curved_columns) > rows) --parts;
  return static_cast<int>(parts);
}

std::vector<double> spline_knots(std::vector<double> values, int parts) {
  std::vector<Index> ranks(parts + 1);
  for (Index k = 0; k <= parts; ++k) ranks[k] = k * (std::ssize(values) - 1) / parts;
  ranks.erase(std::unique(ranks.begin(), ranks.end()), ranks.end());
  select_ranks(values, 0, std::ssize(values), ranks);
  std::vector<double> knots;
  for (const Index rank : ranks) {
    if (knots.empty() || values[rank] > knots.back()) knots.push_back(values[rank]);
  }
  return knots;
}

// With gaps h and values y, the second derivatives M are 0 at the outer knots, and at the inner ones solve
//   h[k-1] M[k-1] + 2 (h[k-1] + h[k]) M[k] + h[k] M[k+1] = 6 (y[k+1] - y[k]) / h[k] - 6 (y[k] - y[k-1]) / h[k-1].
// The system is diagonally dominant, so elimination needs no pivoting.
SplineBasis::SplineBasis(std::vector<double> knots) : knots_(std::move(knots)), gaps_(std::ssize(knots_) - 1) {
  const Index inner = gaps_.size() - 1;
  for (Index k = 0; k <= inner; ++k) gaps_[k] = (knots_[k + 1] - knots_[k]) / (knots_.back() - knots_.front());
  MatrixXd& second = second_derivatives_ = MatrixXd::Zero(inner, inner + 2);
  VectorXd diagonal(inner + 1);
  for (Index k = 1; k <= inner; ++k) {
    second(k - 1, k) = -6 / gaps_[k - 1] - 6 / gaps_[k];
    if (k < inner) second(k, k) = 6 / gaps_[k];
    diagonal[k] = 2 * (gaps_[k - 1] + gaps_[k]);
    if (k == 1) continue;
    second(k - 2, k) = 6 / gaps_[k - 1];
    const double multiple = gaps_[k - 1] / diagonal[k - 1];
    diagonal[k] -= multiple * gaps_[k - 1];
    second.col(k) -= multiple * second.col(k - 1);
  }
  for (Index k = inner; k >= 1; --k) second.col(k) = (second.col(k) - gaps_[k] * second.col(k + 1)) / diagonal[k];
}

// The cubic terms are written as products, so that nothing cancels beside a knot whose neighbour is far away.
void SplineBasis::evaluate(double x, double* out, Index stride) const {
  const Index left = std::upper_bound(knots_.begin() + 1, knots_.end() - 1, x) - knots_.begin() - 1;
  const double width = knots_[left + 1] - knots_[left];
  const double of_left = (knots_[left + 1] - x) / width, of_right = (x - knots_[left]) / width;
  const double bend = -of_left * of_right * gaps_[left] * gaps_[left] / 6;
  for (Index spline = 0; spline < size(); ++spline) {
    const double line = spline + 1 == left ? of_left : spline == left ? of_right : 0;
    out[spline * stride] = line + bend * ((1 + of_left) * second_derivatives_(spline, left) +
                                          (1 + of_right) * second_derivatives_(spline, left + 1));
  }
}

}  // namespace causalci::detail
