#include "sample/moments.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "numeric/factors.hpp"
#include "runtime/checks.hpp"
#include "sample/column_checks.hpp"
#include "sample/design_factor.hpp"

namespace causalci::detail {
namespace {

// The covariates and then the variables, as one matrix.
struct JoinedColumns {
  MatrixView covariates, variables;

  Index size() const { return covariates.cols + variables.cols; }
  const double* start(Index col, Index row) const {
    const bool covariate = col < covariates.cols;
    const MatrixView& view = covariate ? covariates : variables;
    return view.data + row * view.row_stride + (covariate ? col : col - covariates.cols) * view.col_stride;
  }
  Index stride(Index col) const { return (col < covariates.cols ? covariates : variables).row_stride; }
  // Asks the memory for the column's next block. A cache line holds eight values, whether they are of one row or of
  // one column, so neighbouring columns ask for different rows.
#ifdef __GNUC__
  // GCC drops a call to a function that only prefetches, unless it is inlined first.
  [[gnu::always_inline]] void prefetch_after(Index col, Index first) const {
    constexpr Index least_values = 1 << 17;  // Fewer stay in the cache.
    if (variables.rows * size() < least_values || first + 2 * streamed_rows > variables.rows) return;
    const double* next = start(col, first + streamed_rows);
    for (Index row = col % 8; row < streamed_rows; row += 8) __builtin_prefetch(next + row * stride(col));
  }
#else
  void prefetch_after(Index, Index) const {}
#endif
  // Its position among the options' names.
  int name_index(Index col) const {
    return static_cast<int>(col < covariates.cols ? variables.cols + col : col - covariates.cols);
  }
};

struct ColumnRange {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  double mean = 0;  // Rough; it only removes an offset. NaN if any entry is.
};

// Four rows at a time, so that the processor need not wait for each running minimum, maximum and sum.
void widen(ColumnRange& range, const double* values, Index stride, Index count, double weight) {
  using Four = Eigen::Array4d;
  Four low = Four::Constant(range.low), high = Four::Constant(range.high), sum = Four::Zero();
  Index row = 0;
  for (; row + 4 <= count; row += 4) {
    const double* next = values + row * stride;
    const Four four(next[0], next[stride], next[2 * stride], next[3 * stride]);
    low = low.min(four);
    high = high.max(four);
    sum += weight * four;
  }
  range = {low.minCoeff(), high.maxCoeff(), range.mean + sum.sum()};
  for (; row < count; ++row) {
    const double value = values[row * stride];
    range = {std::min(range.low, value), std::max(range.high, value), range.mean + weight * value};
  }
}

std::vector<ColumnRange> column_ranges(const JoinedColumns& columns, Monitor& monitor) {
  const Index rows = columns.variables.rows;
  const double weight = 1 / static_cast<double>(rows);
  std::vector<ColumnRange> ranges(columns.size());
  for (Index first = 0; first < rows; first += streamed_rows) {
    if (first % (16 * streamed_rows) == 0) monitor.check();
    const Index height = std::min(streamed_rows, rows - first);
    for (Index col = 0; col < columns.size(); ++col) {
      columns.prefetch_after(col, first);
      widen(ranges[col], columns.start(col, first), columns.stride(col), height, weight);
    }
  }
  return ranges;
}

// The triangular factor of [1, (columns - shift) * scale]. The column of ones centres the others exactly.
MatrixXd factorise(const JoinedColumns& columns, const VectorXd& shift, const VectorXd& scale, Monitor& monitor) {
  return streamed_factor(columns.variables.rows, columns.size() + 1, monitor,
                         [&](Index first, Index height, double* block) {
                           std::fill_n(block, height, 1.0);
                           for (Index col = 0; col < columns.size(); ++col) {
                             columns.prefetch_after(col, first);
                             const double* values = columns.start(col, first);
                             const Index stride = columns.stride(col);
                             const double offset = shift[col], multiplier = scale[col];
                             double* out = block + (col + 1) * height;
                             for (Index row = 0; row < height; ++row)
                               out[row] = (values[row * stride] - offset) * multiplier;
                           }
                         });
}

}  // namespace

void Moments::adjusted_row(MatrixView data, MatrixView adjust_for, Index row, double* out) const {
  const double per_unit = 1 / unit;
  const Index size = variables();
  if (design) {
    for (Index col = 0; col < size; ++col) out[col] = design->centred_value(design->own_column(col), row) * per_unit;
    for (Index k = 0; k < slopes.rows(); ++k) {
      const double covariate = design->centred_value(covariate_columns[k], row);
      for (Index col = 0; col < size; ++col) out[col] -= slopes(k, col) * covariate * per_unit;
    }
    return;
  }
  const double* means = mean.data();
  for (Index col = 0; col < size; ++col) out[col] = (data(row, col) - means[col]) * per_unit;
  for (Index k = 0; k < covariates; ++k) {
    const double covariate = adjust_for(row, k) - covariate_mean[k];
    for (Index col = 0; col < size; ++col) out[col] -= slopes(k, col) * covariate * per_unit;
  }
}

Moments compute_moments(MatrixView data, const CommonOptions& options, Monitor& monitor) {
  if (!options.categories.empty()) return moments_within_levels(data, options, first_rows(data.rows), monitor);
  const JoinedColumns columns{options.adjust_for, data};
  const Index width = columns.size(), covariates = options.adjust_for.cols;
  check_enough_rows(data.rows, width);
  const std::vector<ColumnRange> ranges = column_ranges(columns, monitor);
  VectorXd shift(width), scale(width);
  std::vector<int> names(width);
  for (Index col = 0; col < width; ++col) {
    names[col] = columns.name_index(col);
    if (!std::isfinite(ranges[col].mean)) {
      check_finite({columns.start(col, 0), data.rows, 1, columns.stride(col), 0}, names[col], options);
    }
    check_spread({ranges[col].low, ranges[col].high}, names[col], options);
    shift[col] = std::clamp(ranges[col].mean, ranges[col].low, ranges[col].high);
    scale[col] = std::ldexp(1.0, -std::ilogb(ranges[col].high - ranges[col].low));
  }
  check_comparable_spreads(scale.cwiseInverse(), names, options);

  const MatrixXd full = factorise(columns, shift, scale, monitor) / std::sqrt(static_cast<double>(data.rows));
  const MatrixXd centred = full.bottomRightCorner(width, width);
  VectorXd mean(width);
  MatrixXd relative = centred;
  for (Index col = 0; col < width; ++col) {
    mean[col] = shift[col] + full(0, col + 1) / scale[col];
    relative.col(col) /= std::hypot(centred.col(col).norm(), mean[col] * scale[col]);
  }
  check_independent(relative, names, options);

  Moments moments;
  moments.rows = data.rows;
  moments.covariates = covariates;
  moments.mean = mean.tail(data.cols);
  moments.covariate_mean = mean.head(covariates);
  moments.factor = centred.bottomRightCorner(data.cols, data.cols);
  moments.slopes.resize(covariates, data.cols);
  for (VectorXd* vector : {&moments.deviation, &moments.low, &moments.high}) vector->resize(data.cols);
  // The unit is near the geometric mean of the conditional standard deviations, which no ordering changes.
  double exponents = 0;
  for (Index col = covariates; col < width; ++col) exponents += std::log2(centred(col, col)) - std::log2(scale[col]);
  moments.unit = std::exp2(std::round(exponents / static_cast<double>(data.cols)));
  for (Index col = 0; col < data.cols; ++col) {
    moments.factor.col(col) /= scale[covariates + col] * moments.unit;
    moments.deviation[col] = centred.col(covariates + col).norm() / scale[covariates + col];
    moments.low[col] = ranges[covariates + col].low;
    moments.high[col] = ranges[covariates + col].high;
    const VectorXd slopes = back_substitute(centred, centred.col(covariates + col).head(covariates));
    moments.slopes.col(col) = slopes.cwiseProduct(scale.head(covariates) / scale[covariates + col]);
  }
  return moments;
}

Moments moments_within_levels(MatrixView data, const CommonOptions& options, std::span<const Index> rows,
                              Monitor& monitor) {
  const auto design =
      std::make_shared<const Design>(data, options, DesignOptions{.rows = rows, .keep_singletons = true}, monitor);
  const DesignFactor found = checked_factor(*design, monitor);
  const Index covariates = std::ssize(found.covariates);
  MatrixXd triangle = found.triangle / std::sqrt(static_cast<double>(design->rows()));
  for (Index col = 0; col < triangle.cols(); ++col) triangle.col(col) /= design->scale(found.design_column(col));

  Moments moments;
  moments.rows = design->rows();
  moments.covariates = design->intercepts() - 1 + covariates;
  moments.design = design;
  moments.covariate_columns = found.covariates;
  moments.factor = triangle.bottomRightCorner(data.cols, data.cols);
  moments.unit = std::exp2(std::round(moments.factor.diagonal().array().log().mean() / std::numbers::ln2));
  moments.factor /= moments.unit;
  moments.slopes.resize(covariates, data.cols);
  for (VectorXd* vector : {&moments.mean, &moments.deviation, &moments.low, &moments.high}) vector->resize(data.cols);
  for (Index col = 0; col < data.cols; ++col) {
    const ColumnSummary& summary = design->summary(design->own_column(col));
    moments.mean[col] = summary.mean;
    moments.deviation[col] = summary.deviation;
    moments.low[col] = summary.range.low;
    moments.high[col] = summary.range.high;
    moments.slopes.col(col) = back_substitute(triangle, triangle.col(covariates + col).head(covariates));
  }
  check_comparable_spreads(moments.high - moments.low, first_columns(data.cols), options);
  return moments;
}

MatrixXd adjusted_data(MatrixView data, const CommonOptions& options, const Moments& moments, Monitor& monitor) {
  MatrixXd adjusted(data.rows, data.cols);
  VectorXd values(data.cols);
  for (Index row = 0; row < data.rows; ++row) {
    if (row % 1024 == 0) monitor.check();
    moments.adjusted_row(data, options.adjust_for, row, values.data());
    adjusted.row(row) = values;
  }
  return adjusted;
}

MatrixXd reorder_factor(const MatrixXd& factor, const std::vector<int>& order) {
  const Index size = std::ssize(order);
  MatrixXd columns = select_columns(factor, order);
  MatrixXd reordered = MatrixXd::Zero(size, size);
  absorb_rows(reordered.data(), columns.data(), columns.rows(), size);
  return reordered;
}

MatrixXd weights_along(const MatrixXd& factor, const std::vector<int>& order) {
  const MatrixXd reordered = reorder_factor(factor, order);
  MatrixXd weights = MatrixXd::Zero(factor.cols(), factor.cols());
  for (Index k = 1; k < reordered.cols(); ++k) {
    const VectorXd coefficients = back_substitute(reordered, reordered.col(k).head(k));
    for (Index earlier = 0; earlier < k; ++earlier) weights(order[earlier], order[k]) = coefficients[earlier];
  }
  return weights;
}

MatrixXd total_effects_along(const MatrixXd& weights, const std::vector<int>& order) {
  MatrixXd total = weights;
  for (std::size_t k = 0; k < order.size(); ++k) {
    for (std::size_t via = 0; via < k; ++via)
      total.col(order[k]) += weights(order[via], order[k]) * total.col(order[via]);
  }
  return total;
}

}  // namespace causalci::detail
