#include "responses/lagged_series.hpp"

#include <algorithm>

#include "runtime/checks.hpp"
#include "sample/column_checks.hpp"

namespace causalci::detail {
namespace {

void check_all_finite(MatrixView columns, Index first_name, const CommonOptions& options) {
  for (Index col = 0; col < columns.cols; ++col) {
    check_finite({columns.data + col * columns.col_stride, columns.rows, 1, columns.row_stride, 0},
                 static_cast<int>(first_name + col), options);
  }
}

}  // namespace

LaggedSeries::LaggedSeries(MatrixView data, int effect, const ResponseOptions& options)
    : data_(data), effect_(effect), options_(options), periods_(data.rows, options) {
  for (Index place = 0; place < periods_.size(); ++place) {
    if (periods_.unbroken(place - options.lags, place)) places_.push_back(place);
  }
  units_ = of_rows(options.unit);
  clusters_ = options.cluster.empty() ? units_ : of_rows(options.cluster);
  for (const Category& category : options.categories) categories_.push_back(of_rows(category.codes));
  check_periods();
  check_clusters();
  check_all_finite(data, 0, options);
  check_all_finite(options.adjust_for, data.cols, options);

  const Index covariates = options.adjust_for.cols;
  present_.setZero(std::ssize(places_), data.cols + 1);
  past_.resize(present_.rows(), covariates + options.lags * data.cols);
  const auto copy = [&](MatrixView from, Index col, int lag, double* to) {
    for (const Index place : places_) *to++ = from(periods_.row(place - lag), col);
  };
  for (Index col = 0; col < covariates; ++col) copy(options.adjust_for, col, 0, past_.col(col).data());
  for (Index v = 0; v < data.cols; ++v) {
    copy(data, v, 0, present_.col(v).data());
    check_varies_within_units(v);
    for (int lag = 1; lag <= options.lags; ++lag) {
      copy(data, v, lag, past_.col(covariates + (lag - 1) * data.cols + v).data());
    }
  }
}

std::vector<int> LaggedSeries::of_rows(std::span<const int> codes) const {
  std::vector<int> kept;
  if (codes.empty()) return kept;
  for (const Index place : places_) kept.push_back(codes[periods_.row(place)]);
  return kept;
}

Index LaggedSeries::lead(Index row, int horizon) const {
  const Index place = places_[row];
  if (!options_.cumulative) return periods_.later(place, horizon);
  return periods_.unbroken(place, place + horizon) ? place + horizon : -1;
}

void LaggedSeries::check_periods() const {
  for (int horizon = 0; horizon <= options_.horizons; ++horizon) {
    Index rows = 0, intercepts = 0;
    for (Index row = 0, previous = -1; row < std::ssize(places_); ++row) {
      if (lead(row, horizon) < 0) continue;
      if (previous < 0 || (!units_.empty() && units_[row] != units_[previous])) ++intercepts;
      ++rows;
      previous = row;
    }
    const Index needed =
        (Index{options_.lags} + 1) * data_.cols + options_.adjust_for.cols + std::max<Index>(intercepts, 1) + 2;
    if (rows >= needed) continue;
    throw DataError(horizon == 0 ? "lags" : "horizons",
                    text("there are too few periods: of the ", data_.rows, " rows, ", rows, " have the ", options_.lags,
                         " period(s) before them", horizon == 0 ? "" : text(" and an outcome at horizon ", horizon),
                         ", but a regression on the lags of ", data_.cols, " variables needs at least ", needed,
                         "; use fewer `lags`", horizon == 0 ? "" : ", `horizons`", " or columns"));
  }
}

void LaggedSeries::check_clusters() const {
  if (!options_.cluster.empty() && units_.empty()) {
    throw OptionError("cluster", "`cluster` joins the units of a panel, so it needs `unit`; one series needs neither");
  }
  if (!units_.empty() && units_.front() == units_.back()) {
    throw DataError("unit", "only one unit has enough periods, which makes no panel; analyse it alone, without `unit`");
  }
  for (std::size_t row = 1; row < units_.size(); ++row) {
    if (units_[row] != units_[row - 1] || clusters_[row] == clusters_[row - 1]) continue;
    throw DataError("cluster", "a unit has rows in two clusters; `cluster` must keep each unit whole");
  }
}

void LaggedSeries::check_varies_within_units(Index variable) const {
  if (units_.empty()) return;
  for (Index row = 1; row < present_.rows(); ++row) {
    if (units_[row] == units_[row - 1] && present_(row, variable) != present_(row - 1, variable)) return;
  }
  throw DataError(text("column ", column_name(options_, variable),
                       " is constant within each unit, so it has no impulse and no response; leave it out, since each "
                       "unit's intercept already adjusts for it"));
}

std::vector<std::string> LaggedSeries::names(int horizon) const {
  std::vector<std::string> all;
  all.reserve(present_.cols() + past_.cols());
  for (Index v = 0; v < data_.cols; ++v) all.push_back(column_name(options_, v));
  if (horizon > 0) all.push_back(all[effect_] + " at horizon " + std::to_string(horizon));
  for (Index col = 0; col < options_.adjust_for.cols; ++col) all.push_back(column_name(options_, data_.cols + col));
  for (int lag = 1; lag <= options_.lags; ++lag) {
    for (Index v = 0; v < data_.cols; ++v) all.push_back(all[v] + " at lag " + std::to_string(lag));
  }
  return all;
}

Projection LaggedSeries::projection(int horizon) {
  Projection made;
  made.data = present_;
  made.data.cols = data_.cols + (horizon > 0 ? 1 : 0);
  made.outcome = horizon > 0 ? static_cast<int>(data_.cols) : effect_;
  made.options.adjust_for = past_;
  made.options.names = names(horizon);
  for (std::size_t k = 0; k < categories_.size(); ++k) {
    made.options.categories.push_back({categories_[k], category_name(options_, k)});
  }
  if (!units_.empty()) made.options.categories.push_back({units_, "the units"});
  for (Index row = 0; row < present_.rows(); ++row) {
    const Index last = lead(row, horizon);
    if (last < 0) continue;
    made.rows.push_back(row);
    double sum = 0;
    for (Index place = options_.cumulative ? places_[row] : last; place <= last; ++place) {
      sum += data_(periods_.row(place), effect_);
    }
    present_(row, data_.cols) = sum;
  }
  return made;
}

Diagnostic LaggedSeries::in_callers_columns(Diagnostic diagnostic, int horizon) const {
  const auto variables = static_cast<int>(data_.cols), covariates = static_cast<int>(options_.adjust_for.cols);
  const int first_covariate = variables + (horizon > 0 ? 1 : 0), first_lag = first_covariate + covariates;
  const int first_category = first_covariate + static_cast<int>(past_.cols());
  std::vector<int> columns;
  for (const int col : diagnostic.columns) {
    if (col < first_covariate) {
      columns.push_back(col < variables ? col : effect_);
    } else if (col < first_lag) {
      columns.push_back(variables + col - first_covariate);
    } else if (col < first_category) {
      columns.push_back((col - first_lag) % variables);
    } else if (col - first_category < std::ssize(categories_)) {
      columns.push_back(variables + covariates + col - first_category);
    }
  }
  diagnostic.columns = std::move(columns);
  return diagnostic;
}

}  // namespace causalci::detail
