#include "sample/moments.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "numeric/factors.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

// A block stays in the first-level cache; a chunk is one task. Fixed sizes make the result independent of threads.
constexpr Index block_rows = 128;
constexpr Index chunk_rows = 256 * block_rows;

// Columns count as dependent when a unit combination of them, each divided by its root mean square about zero, is
// smaller than this. Rounding to double, or to 15 digits, leaves less; any real signal leaves more.
constexpr double dependence_tolerance = 1e-13;

// The widest ratio between two columns' spreads for which every variance, and its square, stays in range.
constexpr double widest_scale_ratio = 1e60;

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

std::vector<ColumnRange> column_ranges(const JoinedColumns& columns, Monitor& monitor) {
  const Index rows = columns.variables.rows;
  const double weight = 1 / static_cast<double>(rows);
  std::vector<ColumnRange> ranges(columns.size());
  for (Index first = 0; first < rows; first += block_rows) {
    if (first % (16 * block_rows) == 0) monitor.check();
    const Index height = std::min(block_rows, rows - first);
    for (Index col = 0; col < columns.size(); ++col) {
      const double* values = columns.start(col, first);
      const Index stride = columns.stride(col);
      double low = ranges[col].low, high = ranges[col].high, mean = 0;
#pragma omp simd reduction(min : low) reduction(max : high) reduction(+ : mean)
      for (Index row = 0; row < height; ++row) {
        const double value = values[row * stride];
        low = value < low ? value : low;
        high = value > high ? value : high;
        mean += weight * value;
      }
      ranges[col] = {low, high, ranges[col].mean + mean};
    }
  }
  return ranges;
}

void check_column_values(const JoinedColumns& columns, Index col, ColumnRange range, const CommonOptions& options) {
  const auto name = [&] { return column_name(options, columns.name_index(col)); };
  if (!std::isfinite(range.mean)) {
    Index count = 0, first = 0;
    for (Index row = columns.variables.rows - 1; row >= 0; --row) {
      if (std::isfinite(*columns.start(col, row))) continue;
      ++count;
      first = row;
    }
    if (count > 0) {
      throw DataError(text("column ", name(), " has ", count, " NaN or infinite value(s), the first in row ", first,
                           " (counting from 0); remove those rows or the column"));
    }
  }
  if (range.low == range.high) {
    throw DataError(text("column ", name(), " is constant (always ", range.low, "); leave it out"));
  }
  if (const double spread = range.high - range.low; !(spread > 1e-290 && spread < 1e290)) {
    throw DataError(text("column ", name(), " has a spread outside 1e-290 to 1e290; multiply the data by one factor"));
  }
}

// The triangular factor of [1, (columns - shift) * scale]. The column of ones centres the others exactly.
MatrixXd factorise(const JoinedColumns& columns, const VectorXd& shift, const VectorXd& scale, Monitor& monitor) {
  const Index rows = columns.variables.rows;
  const Index width = columns.size() + 1;
  std::vector<MatrixXd> factors((rows + chunk_rows - 1) / chunk_rows);
  parallel_for(std::ssize(factors), monitor, [&](Index chunk, int) {
    MatrixXd factor = MatrixXd::Zero(width, width);
    VectorXd block(block_rows * width);
    for (Index first = chunk * chunk_rows; first < std::min(rows, (chunk + 1) * chunk_rows); first += block_rows) {
      monitor.check();
      const Index height = std::min(block_rows, rows - first);
      std::fill_n(block.data(), height, 1.0);
      for (Index col = 0; col < columns.size(); ++col) {
        const double* values = columns.start(col, first);
        const Index stride = columns.stride(col);
        const double offset = shift[col], multiplier = scale[col];
        double* out = block.data() + (col + 1) * height;
        for (Index row = 0; row < height; ++row) out[row] = (values[row * stride] - offset) * multiplier;
      }
      absorb_rows(factor.data(), block.data(), height, width);
    }
    factors[chunk] = std::move(factor);
  });
  for (std::size_t chunk = 1; chunk < factors.size(); ++chunk) {
    monitor.check();
    absorb_rows(factors[0].data(), factors[chunk].data(), width, width);
  }
  return factors[0];
}

// `factor` belongs to the centred columns, each divided by its root mean square about zero.
void check_independent(const MatrixXd& factor, const JoinedColumns& columns, const CommonOptions& options) {
  for (Index col = 0; col < factor.cols(); ++col) {
    const VectorXd coefficients = back_substitute(factor, factor.col(col).head(col));
    const double length = std::sqrt(1 + coefficients.squaredNorm());
    if (factor(col, col) > dependence_tolerance * length) continue;
    if (factor.col(col).norm() <= 10 * dependence_tolerance) {
      throw DataError(text("column ", column_name(options, columns.name_index(col)),
                           " is constant up to rounding error; leave it out"));
    }
    // A column takes part if its share of the combination stands clear of the rounding in the coefficients.
    const VectorXd shares = coefficients.cwiseAbs().cwiseProduct(factor.diagonal().head(col));
    const double noise = std::min(10 * dependence_tolerance * length, shares.maxCoeff());
    std::vector<int> involved{columns.name_index(col)};
    for (Index other = 0; other < col; ++other) {
      if (shares[other] >= noise) involved.push_back(columns.name_index(other));
    }
    std::ranges::sort(involved);
    throw DataError(text("columns ", column_names(options, involved),
                         " are linearly dependent: one is a combination of the others and a constant, to within "
                         "rounding error; leave one of them out"));
  }
}

}  // namespace

void Moments::adjusted_row(MatrixView data, MatrixView adjust_for, Index row, double* out) const {
  const double per_unit = 1 / unit;
  const Index size = variables();
  const double* means = mean.data();
  for (Index col = 0; col < size; ++col) out[col] = (data(row, col) - means[col]) * per_unit;
  for (Index k = 0; k < covariates; ++k) {
    const double covariate = adjust_for(row, k) - covariate_mean[k];
    for (Index col = 0; col < size; ++col) out[col] -= slopes(k, col) * covariate * per_unit;
  }
}

Moments compute_moments(MatrixView data, const CommonOptions& options, Monitor& monitor) {
  const JoinedColumns columns{options.adjust_for, data};
  const Index width = columns.size(), covariates = options.adjust_for.cols;
  if (data.rows <= width) {
    throw DataError(text("too few rows: ", width, " columns need at least ", width + 1, " rows, but the data have ",
                         data.rows, "; add rows or use fewer columns"));
  }
  const std::vector<ColumnRange> ranges = column_ranges(columns, monitor);
  VectorXd shift(width), scale(width);
  for (Index col = 0; col < width; ++col) {
    check_column_values(columns, col, ranges[col], options);
    shift[col] = std::clamp(ranges[col].mean, ranges[col].low, ranges[col].high);
    scale[col] = std::ldexp(1.0, -std::ilogb(ranges[col].high - ranges[col].low));
  }
  Index widest = 0, narrowest = 0;
  if (scale.maxCoeff(&narrowest) > widest_scale_ratio * scale.minCoeff(&widest)) {
    throw DataError(text("column ", column_name(options, columns.name_index(widest)), " spreads over ",
                         widest_scale_ratio, " times as far as column ",
                         column_name(options, columns.name_index(narrowest)), "; bring them to closer units"));
  }

  const MatrixXd full = factorise(columns, shift, scale, monitor) / std::sqrt(static_cast<double>(data.rows));
  const MatrixXd centred = full.bottomRightCorner(width, width);
  VectorXd mean(width);
  MatrixXd relative = centred;
  for (Index col = 0; col < width; ++col) {
    mean[col] = shift[col] + full(0, col + 1) / scale[col];
    relative.col(col) /= std::hypot(centred.col(col).norm(), mean[col] * scale[col]);
  }
  check_independent(relative, columns, options);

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
