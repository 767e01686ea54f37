#include "adjustment/treatment_checks.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/column_sums.hpp"
#include "numeric/distributions.hpp"
#include "numeric/logistic_fit.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

constexpr double extreme_odds_ratio = 20, most_extreme_share = 0.25, least_negative_sum = -0.1;
constexpr Index most_fitted_levels = 10;

// With few treated rows or many controls, a logistic fit separates the groups by chance. So the controls must predict
// the treatment at this significance level.
constexpr double prediction_level = 0.001;

// If a quarter of the rows have extreme odds, the chances explain at least 0.27 times the rarer group's odds of the
// treatment's variance. Below about half of that in the linear fit, the logistic one is not run.
constexpr double least_explained_per_odds = 0.15;

// Of the constant, and the controls that the logistic fit uses.
std::vector<PaddedColumn> overlap_basis(const CheckedRegression& regression, const std::vector<Index>& positions,
                                        Monitor& monitor) {
  const Design& design = regression.design();
  std::vector<PaddedColumn> basis;
  const auto add = [&](const auto& value_at_row) {
    monitor.check();
    PaddedColumn column;
    column.reserve(positions.size());
    for (const Index position : positions) column.push_back(value_at_row(design.source_row(position)));
    extend_basis(basis, std::move(column));
  };
  add([](Index) { return 1.0; });
  for (const Levels& levels : design.arrangement().categories()) {
    const std::vector<int> sizes = design.arrangement().level_sizes(levels);
    if (occupied_levels(sizes) > most_fitted_levels) continue;
    for (int level = 0; level < levels.size(); ++level) {
      if (sizes[level] > 0) add([&](Index row) { return levels[row] == level ? 1.0 : 0.0; });
    }
  }
  for (const int col : regression.control_columns()) {
    const DesignColumn& column = design.columns().all[col];
    if (column.kind == DesignColumn::Kind::spline) continue;
    if (column.kind == DesignColumn::Kind::indicator &&
        std::ssize(regression.sample.group(column.name)) >= most_fitted_levels)
      continue;
    const ColumnSummary& summary = design.summary(col);
    add([&](Index row) { return (column[row] - summary.shift) * summary.scale; });
  }
  return basis;
}

}  // namespace

std::optional<Diagnostic> check_overlap(const CheckedRegression& regression, Monitor& monitor) {
  const Design& design = regression.design();
  const int cause = regression.pair.cause;
  const ColumnSummary& summary = design.summary(design.own_column(cause));
  if (!design.arrangement().weighted()) {
    const double chance = (summary.mean - summary.range.low) / (summary.range.high - summary.range.low);
    const double total = static_cast<double>(design.rows()) * std::pow(summary.deviation * summary.scale, 2);
    const double rarer_odds = std::min(chance, 1 - chance) / std::max(chance, 1 - chance);
    if (1 - regression.cause_squares / total < least_explained_per_odds * rarer_odds) return {};
  }
  const std::vector<Index> positions = regression.sampled_positions();
  const Index rows = std::ssize(positions);
  PaddedColumn treated;
  for (const Index position : positions)
    treated.push_back(regression.value(cause, position) == summary.range.high ? 1 : 0);
  const std::vector<PaddedColumn> basis = overlap_basis(regression, positions, monitor);
  const Index fitted = std::ssize(basis) - 1;
  if (fitted < 1) return {};
  const double chance = VectorXd::Map(treated.data(), rows).mean();
  const double score =
      inner_products(list_columns(basis), treated.data(), rows).tail(fitted).squaredNorm() / (chance * (1 - chance));
  if (!(chi_square_tail(score, static_cast<double>(fitted)) < prediction_level)) return {};

  LogisticFit fit;
  fit.fit(basis, treated, monitor);
  const double odds = chance / (1 - chance);
  const double lowest = odds / (odds + extreme_odds_ratio), highest = odds / (odds + 1 / extreme_odds_ratio);
  Index extreme = 0;
  for (Index row = 0; row < rows; ++row) {
    const double own = treated[row] - fit.residuals[row];
    extreme += own < lowest || own > highest ? 1 : 0;
  }
  const double share = static_cast<double>(extreme) / static_cast<double>(rows);
  if (share <= most_extreme_share) return {};
  return Diagnostic{
      .code = "poor_overlap",
      .message =
          text("the two groups of ", column_name(design.options(), cause), " overlap poorly: given the controls, ",
               std::lround(100 * share),
               "% of the rows have odds of treatment over 20 times, or under a twentieth of, the overall "
               "odds. The comparison then rests on the model's form, and not on similar rows; keep only the rows that "
               "have counterparts in the other group, by matching or by trimming the propensity score"),
      .columns = {cause},
      .kind = DiagnosticKind::caution};
}

std::optional<Diagnostic> check_weights(const CheckedRegression& regression) {
  const Design& design = regression.design();
  const int cause = regression.pair.cause;
  const double treatment = design.summary(design.own_column(cause)).range.high;
  const auto x = regression.cause_residuals();
  double total = 0, negative = 0;
  Index treated = 0, below = 0;
  for (Index position = 0; position < x.size(); ++position) {
    if (regression.value(cause, position) != treatment) continue;
    const double weight = x[position] * design.arrangement().root_weight(position);
    total += weight;
    negative += std::min(weight, 0.0);
    ++treated;
    below += weight < 0 ? 1 : 0;
  }
  if (!(negative < least_negative_sum * total)) return {};
  return Diagnostic{
      .code = "negative_weights",
      .message =
          text("the slope of ", column_name(design.options(), cause),
               " is a weighted sum of the treated rows' effects in which ", below, " of the ", treated,
               " weights are negative, and those add to ", std::round(100 * negative / total) / 100,
               ". If the effect differs among rows or grows with time, the slope may lie outside the range of the "
               "effects, or have "
               "the wrong sign; with staggered adoption, compare each cohort only with units that are not yet treated"),
      .columns = {cause},
      .kind = DiagnosticKind::caution};
}

}  // namespace causalci::detail
