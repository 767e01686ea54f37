#include "step_tests/far_rows.hpp"

#include <algorithm>
#include <optional>

#include "numeric/column_sums.hpp"
#include "numeric/distributions.hpp"
#include "numeric/factors.hpp"
#include "orderings/partial_order.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {
namespace {

constexpr std::size_t most_far_rows = 3;
constexpr double far_row_chance = 0.01;  // That Gaussian data have one.

// A column is dependent on others that leave less than this share of its length; and they fit a row exactly if they
// leave less than this of 1 - leverage.
constexpr double singular_share = 1e-8;

// The distances are computed for this many rows at a time, which stay in cache.
constexpr Index distance_block = 1024;

// The variables with the few-valued first, and the inverse of their triangular factor, which makes them orthonormal.
struct Whitening {
  explicit Whitening(const TestedRows& rows) : order(members_of(rows.few_valued())), few(std::ssize(order)) {
    for (int v = 0; v < rows.variables(); ++v) {
      if (!rows.few_valued().contains(v)) order.push_back(v);
    }
    const MatrixXd triangle = reorder_factor(rows.factor(), order);
    singular = !(triangle.diagonal().array() > singular_share * triangle.colwise().norm().transpose().array()).all();
    inverse = invert_upper(triangle);
  }

  std::vector<int> order;
  Index few;
  bool singular = false;
  MatrixXd inverse;
};

struct RowDistance {
  Index row = 0;
  double distance = 0;  // T.
};

// The first of the farthest rows of a block.
RowDistance farthest_in_block(const TestedRows& rows, const Whitening& whitening, Index first) {
  const Index height = std::min(distance_block, rows.rows() - first);
  const double share_of_intercepts = static_cast<double>(rows.intercepts()) / static_cast<double>(rows.rows());
  Eigen::ArrayXd coordinate(height), squares = Eigen::ArrayXd::Zero(height);
  Eigen::ArrayXd one_minus_leverage = Eigen::ArrayXd::Constant(height, 1 - share_of_intercepts);
  ColumnList leading;
  leading.reserve(rows.variables());
  for (Index k = 0; k < rows.variables(); ++k) {
    leading.push_back(&rows.columns()[whitening.order[k]][first]);
    set_weighted_sum(coordinate.data(), leading, whitening.inverse.col(k).head(k + 1), height);
    if (k < whitening.few) {
      one_minus_leverage -= coordinate.square();
    } else {
      squares += coordinate.square();
    }
  }
  RowDistance farthest;
  for (Index row = 0; row < height; ++row) {
    if (squares[row] <= farthest.distance * one_minus_leverage[row] || one_minus_leverage[row] < singular_share)
      continue;
    farthest = {first + row, squares[row] / one_minus_leverage[row]};
  }
  return farthest;
}

std::optional<Index> far_row(const TestedRows& rows, const Whitening& whitening, WorkLimit& limit) {
  const auto count = static_cast<double>(rows.rows());
  const auto continuous = static_cast<double>(rows.variables() - whitening.few);
  const double degrees_of_freedom =
      count - static_cast<double>(rows.intercepts()) - rows.covariates() - rows.variables();
  if (continuous == 0 || degrees_of_freedom < 2) return std::nullopt;

  std::vector<RowDistance> of_blocks((rows.rows() + distance_block - 1) / distance_block);
  limit.run(std::ssize(of_blocks), rows.variables() * (rows.variables() + 3.0) / 2,
            [&](Index block, int) { of_blocks[block] = farthest_in_block(rows, whitening, block * distance_block); });
  const auto [farthest, greatest] = std::ranges::max(of_blocks, {}, &RowDistance::distance);
  if (greatest >= 1) return farthest;
  const double ratio = degrees_of_freedom / continuous * greatest / (1 - greatest);
  return f_tail(ratio, continuous, degrees_of_freedom) < far_row_chance / count ? std::optional(farthest)
                                                                                : std::nullopt;
}

// The continuous variable whose value alone accounts for most of a row's distance: the one with the largest
// standardised residual on all the others. A single wrong cell accounts for all of it.
int farthest_variable(const VectorXd& values, const Whitening& of_the_rest) {
  const MatrixXd& inverse = of_the_rest.inverse;
  const VectorXd coordinates = inverse.transpose().lazyProduct(values(of_the_rest.order).eval());
  const auto size = [&](Index k) {
    return std::abs(of_the_rest.singular ? values[of_the_rest.order[k]] : inverse.row(k).normalized().dot(coordinates));
  };
  Index farthest = of_the_rest.few;
  for (Index k = farthest + 1; k < values.size(); ++k) farthest = size(k) > size(farthest) ? k : farthest;
  return of_the_rest.order[farthest];
}

}  // namespace

FarRows leave_out_far_rows(TestedRows& rows, WorkLimit& limit) {
  FarRows found;
  Whitening whitening(rows);
  while (found.cells.size() < most_far_rows && !found.rest_is_singular) {
    const std::optional<Index> row = far_row(rows, whitening, limit);
    if (!row) break;
    const Index source_row = rows.source_row(*row);
    const VectorXd values = VectorXd::NullaryExpr(rows.variables(), [&](Index v) { return rows.columns()[v][*row]; });
    rows.leave_out(*row);
    whitening = Whitening(rows);
    found.rest_is_singular = whitening.singular;
    found.cells.push_back({source_row, farthest_variable(values, whitening)});
  }
  return found;
}

}  // namespace causalci::detail
