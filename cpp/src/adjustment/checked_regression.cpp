#include "adjustment/checked_regression.hpp"

#include <cmath>
#include <numbers>

namespace causalci::detail {
namespace {

constexpr Index most_sampled_rows = 20'000, small_level_size = 50;

}  // namespace

CheckedRegression::CheckedRegression(const AdjustedSample& whole, Pair of_pair, std::vector<int> variables,
                                     Monitor& monitor)
    : sample(whole), pair(of_pair), controls(std::move(variables)) {
  if (!controls.empty()) given_controls_ = sample.given(controls, {pair.cause, pair.effect}, monitor);
  const MatrixXd& factor = residuals().factor;
  cause_squares = factor.col(pair.cause).squaredNorm();
  slope = factor.col(pair.cause).dot(factor.col(pair.effect)) / cause_squares;
}

std::vector<int> CheckedRegression::control_columns() const {
  std::vector<int> columns;
  for (int col = design().columns().indicators; col < design().covariate_columns(); ++col) columns.push_back(col);
  for (const int col : sample.columns_of(controls)) columns.push_back(design().own_column(col));
  return columns;
}

// Multiples of the golden ratio have no period that the table's order could share.
std::vector<Index> CheckedRegression::sampled_positions() const {
  if (sample.rows <= 2 * most_sampled_rows) return first_rows(sample.rows);
  const bool by_level = sample.rows < small_level_size * design().intercepts();
  const double share = static_cast<double>(most_sampled_rows) / static_cast<double>(sample.rows);
  std::vector<Index> positions;
  for (Index position = 0; position < sample.rows; ++position) {
    const double turn =
        std::numbers::phi * static_cast<double>(by_level ? design().arrangement().level(position) : position);
    if (turn - static_cast<double>(static_cast<Index>(turn)) < share) positions.push_back(position);
  }
  return positions;
}

}  // namespace causalci::detail
