#include "sample/design_columns.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/splines.hpp"
#include "runtime/checks.hpp"
#include "sample/column_checks.hpp"

namespace causalci::detail {
namespace {

// Regressing them out takes time in proportion to rows * indicators^2.
constexpr Index most_indicators = 2000;
// Each indicator has a mean in each absorbed level, and a value in each row of the cluster that is being read. 1 GiB.
constexpr Index most_indicator_cells = Index{1} << 27;

DesignColumn numeric_column(MatrixView view, Index col, Index name) {
  return {.name = static_cast<int>(name), .values = view.data + col * view.col_stride, .stride = view.row_stride};
}

void check_finite_values(const DesignColumn& column, Index data_rows, const CommonOptions& options) {
  check_finite({column.values, data_rows, 1, column.stride, 0}, column.name, options);
}

// For every level that has rows, but the first.
std::vector<DesignColumn> indicators_of(const Levels& levels, const DesignRows& rows, int name) {
  const auto owner = std::make_shared<const Levels>(levels);
  const std::vector<int> sizes = rows.level_sizes(levels);
  std::vector<DesignColumn> columns;
  for (int level = 0; level < levels.size(); ++level) {
    if (sizes[level] == 0) continue;
    columns.push_back({DesignColumn::Kind::indicator, name, nullptr, 1, levels.data(), level, owner});
  }
  columns.erase(columns.begin());
  return columns;
}

// With a constant and the column itself, they span its splines.
std::vector<DesignColumn> splines_of(const DesignColumn& column, const DesignRows& rows, Index data_rows, int parts) {
  std::vector<double> values(rows.size());
  for (Index position = 0; position < rows.size(); ++position) values[position] = column[rows[position]];
  const std::vector<double> knots = spline_knots(std::move(values), parts);
  if (knots.size() < 3 || !std::isfinite(knots.back() - knots.front())) return {};
  const SplineBasis basis(knots);
  const auto owner = std::make_shared<MatrixXd>(MatrixXd::Zero(data_rows, basis.size()));
  for (Index position = 0; position < rows.size(); ++position) {
    basis.evaluate(column[rows[position]], &(*owner)(rows[position], 0), data_rows);
  }
  std::vector<DesignColumn> columns;
  columns.reserve(basis.size());
  for (Index k = 0; k < basis.size(); ++k) {
    columns.push_back({DesignColumn::Kind::spline, column.name, owner->col(k).data(), 1, nullptr, 0, owner});
  }
  return columns;
}

bool has_two_values(const DesignColumn& column, const DesignRows& rows) {
  const double first = column[rows[0]];
  double second = first;
  for (Index position = 1; position < rows.size(); ++position) {
    const double value = column[rows[position]];
    if (second == first) second = value;
    if (value != first && value != second) return false;
  }
  return true;
}

// Such as one unit's own trend.
bool varies_in_one_cluster(const DesignColumn& column, const DesignRows& rows) {
  const std::vector<Index>& starts = rows.clusters().starts;
  const auto constant_but_in_one = [&](double usual) {
    int others = 0;
    for (std::size_t cluster = 0; cluster + 1 < starts.size() && others < 2; ++cluster) {
      Index position = starts[cluster];
      while (position < starts[cluster + 1] && column[rows[position]] == usual) ++position;
      others += position < starts[cluster + 1] ? 1 : 0;
    }
    return others < 2;
  };
  return !starts.empty() &&
         (constant_but_in_one(column[rows[0]]) || constant_but_in_one(column[rows[rows.size() - 1]]));
}

void check_indicator_count(Index count, const std::string& largest, const DesignRows& rows) {
  Index cells_each = std::ssize(rows.absorbed_sizes());
  const std::vector<Index>& starts = rows.clusters().starts;
  for (std::size_t k = 1; k < starts.size(); ++k) cells_each = std::max(cells_each, starts[k] - starts[k - 1]);
  const Index most = std::min(most_indicators, most_indicator_cells / cells_each);
  if (count <= most) return;
  throw DataError(text("the categories need ", count, " indicators, and the limit here is ", most,
                       ". Only the category of `adjust_for` that has most levels may have any number; column ", largest,
                       " has most of the rest, so merge some of its levels, or leave it out"));
}

}  // namespace

DesignColumns::DesignColumns(MatrixView data, const CommonOptions& options, const DesignOptions& extras,
                             const DesignRows& rows) {
  const auto append = [&](const std::vector<DesignColumn>& more) { all.insert(all.end(), more.begin(), more.end()); };
  Index indicator_count = 0;
  std::size_t most_in_one = 0;
  std::string largest;
  const auto counted = [&](std::vector<DesignColumn> more, const std::string& name) {
    indicator_count += std::ssize(more);
    if (more.size() > most_in_one) largest = name;
    most_in_one = std::max(most_in_one, more.size());
    return more;
  };
  const Index curved = data.cols - 2 - std::ssize(extras.categorical) + options.adjust_for.cols;
  const int parts = extras.curves && curved > 0 ? spline_parts(rows.size(), curved) : 1;
  const auto splines = [&](const DesignColumn& column) {
    if (parts == 1) return std::vector<DesignColumn>();
    check_finite_values(column, data.rows, options);
    return splines_of(column, rows, data.rows, parts);
  };

  for (int k = 0; k < std::ssize(rows.categories()); ++k) {
    if (k != rows.absorbed()) append(counted(indicators_of(rows.categories()[k], rows, -1), category_name(options, k)));
  }
  indicators = static_cast<int>(all.size());
  std::vector<DesignColumn> others;
  for (Index col = 0; col < options.adjust_for.cols; ++col) {
    const DesignColumn column = numeric_column(options.adjust_for, col, data.cols + col);
    (has_two_values(column, rows) || varies_in_one_cluster(column, rows) ? all : others).push_back(column);
  }
  structural = static_cast<int>(all.size());
  append(others);
  for (int k = indicators, numbers_end = static_cast<int>(all.size()); k < numbers_end; ++k) append(splines(all[k]));
  covariates = static_cast<int>(all.size());

  for (Index v = 0; v < data.cols; ++v) all.push_back(numeric_column(data, v, v));
  for (int v = 0; v < data.cols; ++v) {
    std::vector<int>& group = groups.emplace_back(1, v);
    DesignColumn& own = all[covariates + v];
    std::vector<DesignColumn> further;
    if (std::ranges::count(extras.categorical, v) == 0) {
      further = splines(own);
    } else {
      check_finite_values(own, data.rows, options);
      further = counted(indicators_of(Levels(data, v), rows, v), column_name(options, v));
      if (further.empty()) check_spread({own[rows[0]], own[rows[0]]}, v, options);
      own = further.back();
      further.pop_back();
    }
    for (Index k = 0; k < std::ssize(further); ++k) group.push_back(static_cast<int>(std::ssize(all) + k - covariates));
    append(further);
  }
  check_indicator_count(indicator_count, largest, rows);
}

}  // namespace causalci::detail
