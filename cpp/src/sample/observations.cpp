#include "sample/observations.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "numeric/factors.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

// Mirrored correlations may differ by this much, which allows for entries that were computed in single precision.
constexpr double correlation_asymmetry = 1e-6;
// Rounding moves the variance of a unit combination of standardised columns by about 1e-16. One below this has fewer
// than four good digits, and is taken for 0.
constexpr double least_combination_variance = 1e-12;
// As for rows: the widest ratio of standard deviations for which every variance, and its square, stays in range.
constexpr double widest_deviation_ratio = 1e60;

VectorXd checked_standard_deviations(MatrixView matrix, const CommonOptions& options) {
  VectorXd deviations(matrix.cols);
  for (Index col = 0; col < matrix.cols; ++col) {
    const double variance = matrix(col, col);
    if (!(variance > 1e-290 && variance < 1e290)) {
      throw DataError(text("the covariance matrix is not positive definite, or is out of range: the variance of ",
                           column_name(options, col), " is ", variance, "; correct it, or leave the column out"));
    }
    deviations[col] = std::sqrt(variance);
  }
  Index widest = 0, narrowest = 0;
  if (deviations.maxCoeff(&widest) > widest_deviation_ratio * deviations.minCoeff(&narrowest)) {
    throw DataError(text("column ", column_name(options, widest), " spreads over ", widest_deviation_ratio,
                         " times as far as column ", column_name(options, narrowest), "; bring them to closer units"));
  }
  return deviations;
}

double checked_correlation(MatrixView matrix, const VectorXd& deviations, int first, int second,
                           const CommonOptions& options) {
  const double scale = deviations[first] * deviations[second];
  const double above = matrix(first, second) / scale, below = matrix(second, first) / scale;
  if (!(std::abs(above - below) <= correlation_asymmetry)) {
    throw DataError(text("the covariance matrix must be finite and symmetric, but its entries for ",
                         column_names(options, {first, second}), " are ", matrix(first, second), " and ",
                         matrix(second, first), "; correct them"));
  }
  return (above + below) / 2;
}

// The upper Cholesky factor of the correlations of the columns in `order`.
MatrixXd correlation_factor(MatrixView matrix, const VectorXd& deviations, const std::vector<int>& order,
                            const CommonOptions& options, Monitor& monitor) {
  const Index size = std::ssize(order);
  MatrixXd factor = MatrixXd::Zero(size, size);
  for (Index col = 0; col < size; ++col) {
    monitor.check();
    for (Index row = 0; row < col; ++row) {
      const double correlation = checked_correlation(matrix, deviations, order[row], order[col], options);
      factor(row, col) = (correlation - factor.col(row).head(row).dot(factor.col(col).head(row))) / factor(row, row);
    }
    // The residual on the earlier columns is a combination whose squared length is 1 + |coefficients|^2.
    const double residual_variance = 1 - factor.col(col).head(col).squaredNorm();
    const double squared_length = 1 + back_substitute(factor, factor.col(col).head(col)).squaredNorm();
    if (!(residual_variance > least_combination_variance * squared_length)) {
      throw DataError(text("the covariance matrix is not positive definite: columns ",
                           column_names(options, {order.begin(), order.begin() + col}), " leave ",
                           column_name(options, order[col]),
                           " no variance of its own; give the entries with more digits, or leave out a column"));
    }
    factor(col, col) = std::sqrt(residual_variance);
  }
  return factor;
}

Moments covariance_moments(const Covariance& covariance, const CommonOptions& options, Monitor& monitor) {
  const Index width = covariance.matrix.cols, variables = width - covariance.covariates;
  if (covariance.rows <= width) {
    throw DataError(text("too few rows: ", width, " columns need at least ", width + 1,
                         " rows, but the covariance matrix is said to come from ", covariance.rows));
  }
  const VectorXd deviations = checked_standard_deviations(covariance.matrix, options);
  // With the covariates first, the factor's last block is that of the variables' residuals on them.
  std::vector<int> order(width);
  for (Index k = 0; k < width; ++k) order[k] = static_cast<int>((variables + k) % width);
  const MatrixXd factor = correlation_factor(covariance.matrix, deviations, order, options, monitor);

  Moments moments;
  moments.rows = covariance.rows;
  moments.covariates = covariance.covariates;
  const auto rows = static_cast<double>(covariance.rows);
  moments.deviation = deviations.head(variables) * std::sqrt((rows - 1) / rows);
  moments.factor = factor.bottomRightCorner(variables, variables);
  double exponents = 0;
  for (Index v = 0; v < variables; ++v) exponents += std::log2(moments.factor(v, v) * moments.deviation[v]);
  moments.unit = std::exp2(std::round(exponents / static_cast<double>(variables)));
  for (Index v = 0; v < variables; ++v) moments.factor.col(v) *= moments.deviation[v] / moments.unit;
  moments.mean.setZero(variables);
  moments.high.setConstant(variables, std::numeric_limits<double>::infinity());
  moments.low = -moments.high;
  return moments;
}

}  // namespace

Observations::Observations(const Covariance& covariance) : covariance_(covariance) {
  const MatrixView matrix = covariance.matrix;
  if (matrix.rows != matrix.cols || matrix.cols < 1 || matrix.data == nullptr) {
    throw DataError(text("a covariance matrix is square, and not empty, but this one has ", matrix.rows, " rows and ",
                         matrix.cols, " columns"));
  }
  if (covariance.covariates < 0 || covariance.covariates > matrix.cols) {
    throw DataError(text("a covariance matrix of ", matrix.cols, " columns cannot have ", covariance.covariates,
                         " covariates among them"));
  }
  rows_.cols = matrix.cols - covariance.covariates;
}

Moments Observations::moments(const CommonOptions& options, Monitor& monitor) const {
  return covariance_ ? covariance_moments(*covariance_, options, monitor) : compute_moments(rows_, options, monitor);
}

MatrixView covariates_without_rows(const Covariance& covariance, const CommonOptions& options) {
  if (options.adjust_for.cols != 0 || !options.categories.empty()) {
    throw OptionError("adjust_for",
                      "a covariance matrix holds its own covariates, as its last columns, and takes no rows");
  }
  return {nullptr, 0, covariance.covariates, 0, 0};
}

Diagnostic unchecked_rows() {
  return {.code = "unchecked_rows",
          .message =
              "a covariance matrix has no rows, so the checks for heavy tails and outliers, discrete columns, "
              "repeated rows and serial correlation could not be made; the result takes the rows to be "
              "independent and the errors Gaussian",
          .kind = DiagnosticKind::data};
}

}  // namespace causalci::detail
