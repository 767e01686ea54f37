#include "sample/design_factor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "numeric/factors.hpp"
#include "runtime/checks.hpp"
#include "sample/column_checks.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {
namespace {

// The fixed effects absorb a variable if they leave less than this share of its norm.
constexpr double absorbed_share = 1e-10;

// Treats a column as absent: its row, which holds parts of the later columns, is absorbed into their triangle.
void pass_over(MatrixXd& triangle, Index col) {
  const Index later = triangle.cols() - col - 1;
  MatrixXd rest = triangle.bottomRightCorner(later, later), row = triangle.row(col).tail(later);
  absorb_rows(rest.data(), row.data(), 1, later);
  triangle.bottomRightCorner(later, later) = rest;
}

bool constant_within(const Levels& levels, const DesignColumn& column, const DesignRows& rows) {
  std::vector<double> seen(levels.size(), std::numeric_limits<double>::quiet_NaN());
  for (Index position = 0; position < rows.size(); ++position) {
    double& value = seen[levels[rows[position]]];
    if (!std::isnan(value) && value != column[rows[position]]) return false;
    value = column[rows[position]];
  }
  return true;
}

[[noreturn]] void refuse_absorbed(const Design& design, int variable) {
  const CommonOptions& options = design.options();
  const std::vector<Levels>& categories = design.arrangement().categories();
  const char* other_column = "; if it is neither the cause nor the effect, leave it out: it is already adjusted for";
  std::string all;
  for (std::size_t k = 0; k < categories.size(); ++k) {
    const std::string name = category_name(options, k);
    all += (k == 0 ? "" : k + 1 == categories.size() ? " and " : ", ") + name;
    if (!constant_within(categories[k], design.columns().all[design.own_column(variable)], design.arrangement()))
      continue;
    throw DataError(text("column ", column_name(options, variable), " is constant within each level of ", name,
                         ", so those fixed effects absorb it, and its effect cannot be told from theirs. Take ", name,
                         " out of `adjust_for` (it may still be the `cluster`)", other_column));
  }
  throw DataError(text("the fixed effects of ", all, " absorb column ", column_name(options, variable),
                       ": it does not vary once they are removed, so its effect cannot be told from theirs. Take one "
                       "of them out of `adjust_for`",
                       other_column));
}

}  // namespace

int DesignFactor::covariates_before(int column) const {
  return static_cast<int>(std::ranges::lower_bound(covariates, column) - covariates.begin());
}

MatrixXd DesignFactor::of_variables() const {
  const Index size = triangle.cols() - std::ssize(covariates);
  return triangle.bottomRightCorner(size, size);
}

DesignFactor design_factor(const Design& design, Monitor& monitor) {
  const auto width = static_cast<int>(design.columns().all.size());
  MatrixXd triangle = streamed_factor(design.rows(), width, monitor, [&](Index first, Index height, double* block) {
    design.check_time(monitor);
    for (int column = 0; column < width; ++column) design.load(column, first, height, block + column * height);
  });
  std::vector<int> kept;
  for (int column = 0; column < width; ++column) {
    const bool optional =
        column < design.covariate_columns() &&
        (design.allows_redundant_covariates() || design.columns().all[column].kind != DesignColumn::Kind::number);
    if (optional && std::pow(triangle(column, column), 2) <= design.negligible_squares(column)) {
      monitor.check();
      design.check_time(monitor);
      pass_over(triangle, column);
    } else {
      kept.push_back(column);
    }
  }
  if (std::ssize(kept) < width) triangle = MatrixXd(triangle(kept, kept));
  kept.resize(kept.size() - (width - design.covariate_columns()));
  return {std::move(kept), std::move(triangle), design.covariate_columns()};
}

DesignFactor checked_factor(const Design& design, Monitor& monitor) {
  DesignFactor found = design_factor(design, monitor);
  const DesignColumns& columns = design.columns();
  const Index indicators = found.covariates_before(columns.indicators), size = found.triangle.cols() - indicators;
  const auto within_levels = found.triangle.bottomRightCorner(size, size);
  std::vector<int> numbers, names;
  Index splines = 0;
  for (int col = 0; col < size; ++col) {
    const DesignColumn& column = columns.all[found.design_column(indicators + col)];
    splines += column.kind == DesignColumn::Kind::spline ? 1 : 0;
    if (column.kind != DesignColumn::Kind::number) continue;
    numbers.push_back(col);
    names.push_back(column.name);
  }
  check_enough_rows(design.rows(), design.intercepts() - 1 + found.triangle.cols() - splines);

  // Splines and categorical variables may be dependent: a regression then uses their span.
  MatrixXd relative = std::ssize(numbers) == size ? MatrixXd(within_levels) : reorder_factor(within_levels, numbers);
  const std::vector<double>& weights = design.arrangement().absorbed_weights();
  const double root_weight = std::sqrt(std::reduce(weights.begin(), weights.end()));
  for (Index k = 0; k < relative.cols(); ++k) {
    const int column = found.design_column(indicators + numbers[k]);
    if (design.arrangement().absorbed() >= 0 && column >= columns.covariates &&
        relative.col(k).norm() <= absorbed_share * design.magnitude(column)) {
      refuse_absorbed(design, names[k]);
    }
    const ColumnSummary& summary = design.summary(column);
    relative.col(k) /= root_weight * std::hypot(summary.deviation * summary.scale, summary.mean * summary.scale);
  }
  check_independent(relative, names, design.options());
  return found;
}

}  // namespace causalci::detail
