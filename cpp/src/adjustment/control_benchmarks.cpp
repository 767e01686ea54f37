#include "adjustment/control_benchmarks.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "sample/design_factor.hpp"

namespace causalci::detail {
namespace {

// The norms of the cause's residual on some controls, and of the effect's on those and the cause, in the data's units.
struct Unexplained {
  double cause, effect;
};

// A design's columns within the levels of its categories, grouped by the control that they stand for.
class ControlColumns {
 public:
  ControlColumns(const Design& design, Pair pair, const VariableSet& controls, Monitor& monitor) : monitor_(monitor) {
    const DesignFactor found = design_factor(design, monitor);
    const Index first = found.covariates_before(design.columns().indicators), size = found.triangle.cols() - first;
    all_.factor = found.triangle.bottomRightCorner(size, size);
    all_.scales.resize(size);
    all_.negligible.resize(size);
    for (int col = 0; col < size; ++col) {
      const int column = found.design_column(first + col), name = design.columns().all[column].name;
      all_.scales[col] = design.scale(column);
      all_.negligible[col] = design.negligible_squares(column);
      if (column == design.own_column(pair.cause)) pair_.cause = col;
      if (column == design.own_column(pair.effect)) pair_.effect = col;
      if (column < design.covariate_columns() || controls.contains(name)) groups_[name].push_back(col);
    }
    for (const auto& [name, columns] : groups_) names_.push_back(name);
  }

  Unexplained given_all() const { return unexplained(given(all_, names_, {})); }
  // For each control, given all the others. A covariate that the others determine has no entry.
  std::map<int, Unexplained> without_each() const {
    std::map<int, Unexplained> found;
    if (!names_.empty()) leave_each_out(all_, names_, found);
    return found;
  }

 private:
  std::vector<int> columns_of(std::span<const int> names) const {
    std::vector<int> columns;
    for (const int name : names) columns.insert(columns.end(), groups_.at(name).begin(), groups_.at(name).end());
    return columns;
  }

  FactoredColumns given(const FactoredColumns& columns, std::span<const int> removed, std::span<const int> kept) const {
    monitor_.check();
    std::vector<int> remaining{pair_.cause, pair_.effect};
    for (const int col : columns_of(kept)) remaining.push_back(col);
    return columns.given_columns(columns_of(removed), remaining);
  }

  // The pair are the first two columns that `given` keeps, so their norms are on the diagonal.
  Unexplained unexplained(const FactoredColumns& columns) const {
    return {columns.factor(0, pair_.cause) / columns.scales[pair_.cause],
            columns.factor(1, pair_.effect) / columns.scales[pair_.effect]};
  }

  // By halves, so that the controls share their eliminations.
  void leave_each_out(const FactoredColumns& columns, std::span<const int> names,
                      std::map<int, Unexplained>& found) const {
    if (names.size() == 1) {
      found[names.front()] = unexplained(given(columns, {}, {}));
      return;
    }
    const std::span<const int> first = names.first(names.size() / 2), second = names.subspan(first.size());
    leave_each_out(given(columns, second, first), first, found);
    leave_each_out(given(columns, first, second), second, found);
  }

  Monitor& monitor_;
  FactoredColumns all_;
  Pair pair_;
  std::map<int, std::vector<int>> groups_;
  std::vector<int> names_;
};

// Cinelli and Hazlett's bound, from the control's partial R^2 with the cause and with the effect.
std::optional<HiddenCause> as_strong_as(Unexplained without, Unexplained with) {
  const double of_cause = std::max(1 - std::pow(with.cause / without.cause, 2), 0.0);
  const double of_effect = std::max(1 - std::pow(with.effect / without.effect, 2), 0.0);
  if (!(of_cause < 0.5)) return {};
  const double r2_cause = of_cause / (1 - of_cause), inflation = (1 + r2_cause) / (1 - r2_cause);
  return HiddenCause{r2_cause, std::min(1.0, inflation * of_effect / (1 - of_effect))};
}

}  // namespace

std::vector<ControlBenchmark> control_benchmarks(RobustJob& job, Pair pair, const VariableSet& controls) {
  Monitor& monitor = job.limit.monitor();
  const RobustOptions& options = job.options;
  const ControlColumns columns(job.design, pair, controls, monitor);
  const Unexplained with_all = columns.given_all();
  const std::map<int, Unexplained> without = columns.without_each();
  const auto numbers = static_cast<int>(job.variables() + options.adjust_for.cols);
  std::vector<ControlBenchmark> benchmarks;
  for (int name = 0; name < numbers; ++name) {
    if (name < job.variables() && !controls.contains(name)) continue;
    benchmarks.push_back({name, without.contains(name) ? as_strong_as(without.at(name), with_all) : HiddenCause()});
  }
  std::vector<Index> rows(options.categories.empty() ? 0 : job.design.rows());
  for (Index position = 0; position < std::ssize(rows); ++position) rows[position] = job.design.source_row(position);
  for (int k = 0; k < std::ssize(options.categories); ++k) {
    CommonOptions fewer = static_cast<const CommonOptions&>(options);
    fewer.categories.erase(fewer.categories.begin() + k);
    const Design design(job.design.data(), fewer,
                        {{}, options.weights, options.curves, options.categorical, rows, true}, monitor);
    benchmarks.push_back(
        {numbers + k, as_strong_as(ControlColumns(design, pair, controls, monitor).given_all(), with_all)});
  }
  return benchmarks;
}

}  // namespace causalci::detail
