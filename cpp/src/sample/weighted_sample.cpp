#include "sample/weighted_sample.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "sample/design.hpp"

namespace causalci::detail {
namespace {

// A whitened column is dependent in a resample if the earlier ones leave less than this share of its mean square.
// Rounding in the Gram matrix leaves about 1e-16.
constexpr double least_resampled_share = 1e-11;

// Rows between two checks of the monitor, in loops that take nanoseconds for each.
constexpr Index rows_per_check = Index{1} << 16;

PaddedColumn column_of_ones(Index rows) {
  PaddedColumn ones(padded_length(rows));
  std::fill_n(ones.begin(), rows, 1.0);
  return ones;
}

std::vector<PaddedColumn> adjusted_columns(MatrixView data, MatrixView adjust_for, const Moments& moments,
                                           Monitor& monitor) {
  std::vector<PaddedColumn> columns(data.cols);
  for (PaddedColumn& column : columns) {
    monitor.check();
    column.resize(padded_length(data.rows));
  }
  std::vector<double> values(data.cols);
  for (Index row = 0; row < data.rows; ++row) {
    if (row % 1024 == 0) monitor.check();
    moments.adjusted_row(data, adjust_for, row, values.data());
    for (Index col = 0; col < data.cols; ++col) columns[col][row] = values[col];
  }
  return columns;
}

// Appends the adjusted columns times the inverse of their factor.
void append_whitened(std::vector<PaddedColumn>& basis, MatrixView data, MatrixView adjust_for, const Moments& moments,
                     Monitor& monitor) {
  std::vector<PaddedColumn> columns = adjusted_columns(data, adjust_for, moments, monitor);
  for (Index col = 0; col < data.cols; ++col) {
    monitor.check();
    const double inverse = 1 / moments.factor(col, col);
    const VectorXd coefficients = -inverse * moments.factor.col(col).head(col);
    combine_columns(columns[col], inverse, std::span(columns).first(col), coefficients.data(), instruction_set());
  }
  std::ranges::move(columns, std::back_inserter(basis));
}

Matrix covariates_within_levels(const Moments& moments) {
  Matrix covariates(moments.rows, std::ssize(moments.covariate_columns));
  for (Index col = 0; col < covariates.cols; ++col) {
    for (Index row = 0; row < covariates.rows; ++row) {
      covariates(row, col) = moments.design->centred_value(moments.covariate_columns[col], row);
    }
  }
  return covariates;
}

void count_draws(RandomStream& random, Index draws, Index rows, double* counts) {
  RandomStream local = random;  // A copy can stay in registers.
  for (Index k = 0; k < draws; ++k) ++counts[local.below(rows)];
  random = local;
}

void gather_column(const PaddedColumn& source, std::span<const Index> rows, PaddedColumn& target) {
  // Resamples differ a little in length. With room to spare from the start, the column need not grow by doubling.
  if (target.empty()) target.reserve(rows.size() + rows.size() / 16 + row_group);
  target.resize(padded_length(std::ssize(rows)));
  std::fill(std::ranges::transform(rows, target.begin(), [&](Index row) { return source[row]; }).out, target.end(), 0);
}

// Lists each drawn row with its weight, and returns the list's length. A branch on the counts would be unpredictable.
// The list is no longer than `total`, the sum of the counts.
Index list_drawn_rows(const PaddedColumn& counts, Index rows, Index total, std::vector<Index>& listed,
                      PaddedColumn& weights) {
  listed.resize(total + 1);
  weights.resize(padded_length(total + 1));
  Index length = 0;
  for (Index row = 0; row < rows; ++row) {
    double count = counts[row];
    while (count > largest_row_weight) {
      listed[length] = row;
      weights[length++] = largest_row_weight;
      count -= largest_row_weight;
    }
    listed[length] = row;
    weights[length] = count;
    length += count > 0 ? 1 : 0;
  }
  weights.resize(padded_length(length));
  std::fill(weights.begin() + length, weights.end(), 0);
  return length;
}

}  // namespace

WeightedSample whole_sample(MatrixView data, const CommonOptions& options, const Moments& moments, Monitor& monitor) {
  return {moments.rows, moments.degrees_of_freedom(), moments.factor, column_of_ones(data.rows),
          adjusted_columns(data, options.adjust_for, moments, monitor)};
}

Resampler::Resampler(MatrixView data, const CommonOptions& options, const Moments& moments, Monitor& monitor,
                     Clusters clusters)
    : moments_(moments), clusters_(std::move(clusters)) {
  basis_.push_back(column_of_ones(data.rows));
  const Matrix within_levels = covariates_within_levels(moments);
  const MatrixView covariates = moments.design ? within_levels : options.adjust_for;
  if (covariates.cols > 0) append_whitened(basis_, covariates, {}, compute_moments(covariates, {}, monitor), monitor);
  append_whitened(basis_, data, options.adjust_for, moments, monitor);
}

Index Resampler::draw_counts(RandomStream& random, Draw& draw, Monitor& monitor) const {
  draw.counts.assign(basis_[0].size(), 0);
  draw.cluster_counts.assign(clusters_.count(), 0);
  const Index units = clusters_.empty() ? moments_.rows : clusters_.count();
  double* counts = clusters_.empty() ? draw.counts.data() : draw.cluster_counts.data();
  for (Index first = 0; first < units; first += rows_per_check) {
    monitor.check();
    count_draws(random, std::min(rows_per_check, units - first), units, counts);
  }
  if (clusters_.empty()) return units;
  Index total = 0;
  for (Index cluster = 0; cluster < units; ++cluster) {
    const Index first = clusters_.starts[cluster], end = clusters_.starts[cluster + 1];
    for (Index position = first; position < end; ++position) draw.counts[clusters_.rows[position]] = counts[cluster];
    total += (end - first) * static_cast<Index>(counts[cluster]);
  }
  return total;
}

// Subtracting a level's mean m takes (its count) m m' from the Gram matrix.
Index Resampler::absorb_levels(Draw& draw) const {
  const DesignRows& rows = moments_.design->arrangement();
  MatrixXd& means = draw.level_means = MatrixXd::Zero(std::ssize(basis_), std::ssize(rows.absorbed_sizes()));
  for (Index row = 0; row < moments_.rows; ++row) {
    if (draw.counts[row] == 0) continue;
    double* sums = means.col(rows.level_of_row(row)).data();
    for (Index col = 0; col < means.rows(); ++col) sums[col] += draw.counts[row] * basis_[col][row];
  }
  Index drawn = 0;
  for (Index level = 0; level < means.cols(); ++level) {
    const double count = means(0, level);
    if (count == 0) continue;
    ++drawn;
    means.col(level) /= count;
    for (Index col = 0; col < means.rows(); ++col)
      draw.triangle.col(col) -= count * means(col, level) * means.col(level);
  }
  return drawn;
}

bool Resampler::draw(RandomStream& random, Draw& draw, Monitor& monitor) const {
  const Index rows = draw_counts(random, draw, monitor), width = std::ssize(basis_), variables = moments_.variables();
  // AVX-512 would lower the clock for a caller whose own work is scalar.
  MatrixXd& triangle = draw.triangle;
  triangle = weighted_products(basis_, basis_, draw.counts, std::min(instruction_set(), InstructionSet::avx2), monitor);
  const VectorXd mean_squares = triangle.diagonal() / static_cast<double>(rows);
  const Index levels = moments_.design ? absorb_levels(draw) : 0;
  triangle /= static_cast<double>(rows);

  // Cholesky's method, row by row. A covariate that adds nothing here, such as a rare indicator that was not drawn,
  // gets a row of zeros: the adjustment is still well defined.
  draw.sample.degrees_of_freedom = rows - levels;
  for (Index k = 0; k < width; ++k) {
    const double left = triangle(k, k) - triangle.col(k).head(k).squaredNorm();
    const bool independent = left > least_resampled_share * mean_squares[k], regressor = k < width - variables;
    if (!independent && !regressor) return false;
    if (independent && regressor) --draw.sample.degrees_of_freedom;
    const double inverse = independent ? 1 / std::sqrt(left) : 0;
    triangle(k, k) = left * inverse;
    for (Index later = k + 1; later < width; ++later) {
      triangle(k, later) = inverse * (triangle(k, later) - triangle.col(k).head(k).dot(triangle.col(later).head(k)));
      triangle(later, k) = 0;
    }
  }
  draw.sample.rows = rows;
  draw.sample.factor = triangle.bottomRightCorner(variables, variables).lazyProduct(moments_.factor);
  // Rounding can hide a dependence among nearly as many columns as distinct rows; counting cannot.
  Index distinct = 0;
  const Index needed = rows - draw.sample.degrees_of_freedom + variables;
  for (Index row = 0; row < moments_.rows && distinct < needed; ++row) distinct += draw.counts[row] > 0 ? 1 : 0;
  return distinct == needed;
}

void Resampler::gather_rows(Draw& draw, Monitor& monitor) const {
  const Index variables = moments_.variables(), regressors = std::ssize(basis_) - variables;
  const Index length =
      list_drawn_rows(draw.counts, moments_.rows, draw.sample.rows, draw.listed_rows, draw.sample.weights);
  std::vector<PaddedColumn>& columns = draw.sample.columns;
  columns.resize(variables);
  draw.regressors.resize(regressors);
  for (Index col = 0; col < regressors + variables; ++col) {
    monitor.check();
    PaddedColumn& target = col < regressors ? draw.regressors[col] : columns[col - regressors];
    gather_column(basis_[col], std::span(draw.listed_rows).first(length), target);
    for (Index k = 0; moments_.design && k < length; ++k) {
      target[k] -= draw.level_means(col, moments_.design->arrangement().level_of_row(draw.listed_rows[k]));
    }
  }
  VectorXd slopes(regressors);
  for (Index col = 0; col < variables; ++col) {
    monitor.check();
    slopes = -draw.triangle.col(regressors + col).head(regressors);
    for (Index k = regressors - 1; k >= 0; --k) {
      if (draw.triangle(k, k) > 0) slopes[k] /= draw.triangle(k, k);
      slopes.head(k) -= slopes[k] * draw.triangle.col(k).head(k);
    }
    combine_columns(columns[col], 1, draw.regressors, slopes.data(), instruction_set());
  }
  // Undo the whitening in place, from the last column back.
  for (Index col = variables - 1; col >= 0; --col) {
    monitor.check();
    combine_columns(columns[col], moments_.factor(col, col), std::span(columns).first(col),
                    moments_.factor.col(col).data(), instruction_set());
  }
}

}  // namespace causalci::detail
