#include "sample/design.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "runtime/checks.hpp"
#include "sample/column_checks.hpp"

namespace causalci::detail {
namespace {

constexpr Index strip_rows = 512;

// Summarising a value takes about as long as this many multiplications.
constexpr double summary_work = 16;

// A column adds nothing if its residual is this small beside it. Indicators and splines are often exactly dependent,
// and have no far values. A number's residual can be this small just because one row is far away in two columns.
constexpr double redundant_indicator_share = 1e-8, redundant_covariate_share = 1e-11;

// With fewer indicators than this, regressing them out is not what takes the time.
constexpr int slow_indicators = 64;

// Calls visit(first, count, values) for one strip of rows after another, once load has filled it.
template <class Load, class Visit>
void for_each_strip(Index rows, const Load& load, const Visit& visit) {
  std::array<double, strip_rows> values;
  for (Index first = 0; first < rows; first += strip_rows) {
    const Index count = std::min(strip_rows, rows - first);
    load(first, count, values.data());
    visit(first, count, values.data());
  }
}

void load_raw(const DesignColumn& column, const DesignRows& rows, Index first, Index count, double shift, double scale,
              double* out) {
  const Index stride = column.stride;
  if (column.kind == DesignColumn::Kind::indicator) {
    const std::array values{-shift * scale, (1 - shift) * scale};
    for (Index k = 0; k < count; ++k) out[k] = values[column.codes[rows[first + k]] == column.level ? 1 : 0];
  } else if (rows.in_data_order()) {
    const double* values = column.values + first * stride;
    for (Index k = 0; k < count; ++k) out[k] = (values[k * stride] - shift) * scale;
  } else {
    for (Index k = 0; k < count; ++k) out[k] = (column.values[rows[first + k] * stride] - shift) * scale;
  }
}

DesignRows with_enough_rows(DesignRows rows, MatrixView data, const CommonOptions& options) {
  check_enough_rows(rows.size(), data.cols + options.adjust_for.cols);
  return rows;
}

}  // namespace

Design::Design(MatrixView data, const CommonOptions& options, const DesignOptions& extras, Monitor& monitor)
    : data_(data),
      options_(&options),
      rows_(with_enough_rows(DesignRows(data, options, extras), data, options)),
      columns_(data, options, extras, rows_),
      allows_redundant_covariates_(!options.categories.empty() || !extras.rows.empty()),
      total_weight_(std::reduce(rows_.absorbed_weights().begin(), rows_.absorbed_weights().end())),
      summaries_(columns_.all.size()),
      means_(std::ssize(rows_.absorbed_weights()), std::ssize(columns_.all)) {
  parallel_for(means_.cols(), summary_work * static_cast<double>(rows() * means_.cols()), monitor,
               [&](Index index, int) {
                 const auto column = static_cast<int>(index);
                 const DesignColumn& source = columns_.all[column];
                 const Interval range = range_of(column);
                 if (source.kind == DesignColumn::Kind::number) {
                   if (std::isnan(range.low))
                     check_finite({source.values, data.rows, 1, source.stride, 0}, source.name, options);
                   const bool redundant =
                       range.low == range.high && column < columns_.covariates && allows_redundant_covariates_;
                   if (!redundant) check_spread(range, source.name, options);
                 }
                 find_means(column, range);
               });
}

Design Design::without(Index first, Index count) const {
  Design rest = *this;
  rest.rows_ = rows_.without(first, count);
  rest.allows_redundant_covariates_ = true;
  rest.total_weight_ = std::reduce(rest.rows_.absorbed_weights().begin(), rest.rows_.absorbed_weights().end());
  for (int column = 0; column < means_.cols(); ++column) rest.find_means(column, rest.range_of(column));
  return rest;
}

// Its low end is NaN if a value is not finite.
Interval Design::range_of(int column) const {
  if (columns_.all[column].kind == DesignColumn::Kind::indicator) return {0, 1};
  double low = std::numeric_limits<double>::infinity(), high = -low, zero = 0;
  for_each_strip(
      rows(),
      [&](Index first, Index count, double* out) { load_raw(columns_.all[column], rows_, first, count, 0, 1, out); },
      [&](Index, Index count, const double* values) {
        const auto strip = VectorXd::Map(values, count);
        low = std::min(low, strip.minCoeff());
        high = std::max(high, strip.maxCoeff());
        zero += (strip * 0).sum();
      });
  return {low + zero, high};
}

void Design::find_means(int column, Interval range) {
  const DesignColumn& source = columns_.all[column];
  ColumnSummary& summary = summaries_[column];
  std::array some{source[rows_[0]], source[rows_[rows() / 2]], source[rows_[rows() - 1]]};
  std::ranges::sort(some);  // Their median is not a lone far value.
  summary.range = range;
  summary.shift = some[1];
  summary.scale = range.high > range.low ? std::ldexp(1.0, -std::max(std::ilogb(range.high - range.low), -1000)) : 1;

  const auto weights = VectorXd::Map(rows_.absorbed_weights().data(), means_.rows());
  auto means = means_.col(column);
  means.setZero();
  double squares = 0;
  // Within levels, a second round removes the rounding of the first one's long sums.
  const bool plain = rows_.absorbed() < 0 && !rows_.weighted();
  const int rounds = plain || (source.kind == DesignColumn::Kind::indicator && !rows_.weighted()) ? 1 : 2;
  for (int round = 0; round < rounds; ++round) {
    VectorXd sums = VectorXd::Zero(means.size());
    squares = 0;
    for_each_strip(
        rows(), [&](Index first, Index count, double* out) { load_shifted(column, first, count, out); },
        [&](Index first, Index count, const double* values) {
          if (plain) {
            sums[0] += VectorXd::Map(values, count).sum();
            squares += VectorXd::Map(values, count).squaredNorm();
            return;
          }
          double strip_squares = 0;
          for (Index k = 0; k < count; ++k) {
            const int level = rows_.level(first + k);
            const double weight = rows_.weight(first + k);
            sums[level] += weight * (values[k] - means[level]);
            strip_squares += weight * values[k] * values[k];
          }
          squares += strip_squares;
        });
    means.array() += (weights.array() > 0).select(sums.array() / weights.array(), 0);
  }
  const double mean = means.dot(weights) / total_weight_;
  means = (weights.array() > 0).select(means, mean);
  summary.mean = summary.shift + mean / summary.scale;
  summary.deviation = std::sqrt(std::max(squares / total_weight_ - mean * mean, 0.0)) / summary.scale;
}

double Design::magnitude(int column) const {
  const ColumnSummary& summary = summaries_[column];
  return std::sqrt(total_weight_) *
         std::hypot(summary.deviation * summary.scale, (summary.mean - summary.shift) * summary.scale);
}

double Design::negligible_squares(int column) const {
  const double share = columns_.all[column].kind != DesignColumn::Kind::number ? redundant_indicator_share
                       : column < columns_.covariates                          ? redundant_covariate_share
                                                                               : dependence_tolerance;
  return std::pow(share * magnitude(column), 2);
}

void Design::load_shifted(int column, Index first, Index count, double* out) const {
  load_raw(columns_.all[column], rows_, first, count, summaries_[column].shift, summaries_[column].scale, out);
}

void Design::load(int column, Index first, Index count, double* out) const {
  load_shifted(column, first, count, out);
  const double* means = means_.col(column).data();
  if (rows_.absorbed() < 0) {
    VectorXd::Map(out, count).array() -= means[0];
  } else {
    for (Index k = 0; k < count; ++k) out[k] -= means[rows_.level(first + k)];
  }
  if (!rows_.weighted()) return;
  for (Index k = 0; k < count; ++k) out[k] *= rows_.root_weight(first + k);
}

void Design::centre(double* column) const {
  if (rows_.absorbed() < 0 && !rows_.weighted()) {
    auto values = VectorXd::Map(column, rows());
    values.array() -= values.mean();
    return;
  }
  std::vector<double> sums(means_.rows());
  for (Index position = 0; position < rows(); ++position) {
    sums[rows_.level(position)] += rows_.root_weight(position) * column[position];
  }
  for (Index position = 0; position < rows(); ++position) {
    const int level = rows_.level(position);
    column[position] -= rows_.root_weight(position) * sums[level] / rows_.absorbed_weights()[level];
  }
}

double Design::centred_value(int column, Index row) const {
  const ColumnSummary& summary = summaries_[column];
  return columns_.all[column][row] - summary.shift - means_(rows_.level_of_row(row), column) / summary.scale;
}

void Design::check_time(const Monitor& monitor) const {
  if (columns_.indicators < slow_indicators || !monitor.out_of_time()) return;
  throw SearchLimitError("time_limit", text("the time limit passed while ", columns_.indicators,
                                            " indicators of the smaller categories were being regressed out, and until "
                                            "then nothing bounds an effect; raise it, or merge levels"));
}

}  // namespace causalci::detail
