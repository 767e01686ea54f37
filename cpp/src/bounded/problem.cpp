#include "bounded/problem.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "diagnostics/sample_checks.hpp"
#include "numeric/factors.hpp"
#include "orderings/search.hpp"
#include "runtime/checks.hpp"
#include "runtime/simd.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {
namespace {

// The widest ratio between two scaled columns' deviations for which variances and windows stay in range.
constexpr double widest_scaled_ratio = 1e65;

void check_scales(const std::vector<double>& scales, Index columns, const CommonOptions& options) {
  if (std::ssize(scales) != columns) {
    throw OptionError("scales", text("there are ", scales.size(), " scales for ", columns,
                                     " variables; give one for each variable, and none for a covariate"));
  }
  for (Index col = 0; col < columns; ++col) {
    if (scales[col] > 0 && std::isfinite(scales[col])) continue;
    throw OptionError("scales", text("the scale of column ", column_name(options, col),
                                     " must be a positive, finite number, but is ", scales[col]));
  }
}

// Divides each column by its scale, and all by the one number that gives the first a variance of 1.
MatrixXd divide_by_scales(MatrixXd factor, const std::vector<double>& scales, const CommonOptions& options) {
  VectorXd logs(factor.cols());
  for (Index col = 0; col < factor.cols(); ++col) logs[col] = std::log(factor.col(col).norm()) - std::log(scales[col]);
  Index widest = 0, narrowest = 0;
  if (logs.maxCoeff(&widest) - logs.minCoeff(&narrowest) > std::log(widest_scaled_ratio)) {
    throw OptionError("scales", text("divided by their scales, column ", column_name(options, widest), " spreads over ",
                                     widest_scaled_ratio, " times as far as column ", column_name(options, narrowest),
                                     "; give scales near the errors' standard deviations"));
  }
  const double common = factor(0, 0) / scales[0];
  for (Index col = 0; col < factor.cols(); ++col) factor.col(col) /= scales[col] * common;
  return factor;
}

// Scales that are the columns' own standard deviations do the same harm as standardising them beforehand.
std::optional<Diagnostic> standardised_when_scaled(Moments moments, const std::vector<double>& scales,
                                                   const CommonOptions& options) {
  for (Index col = 0; col < std::ssize(scales); ++col) {
    for (VectorXd* vector : {&moments.deviation, &moments.low, &moments.high}) (*vector)[col] /= scales[col];
  }
  std::vector<int> columns(moments.variables());
  std::iota(columns.begin(), columns.end(), 0);
  std::optional<Diagnostic> finding = standardised_columns(moments, columns, options);
  if (finding && !scales.empty()) finding->message.insert(0, "divided by their scales, ");
  return finding;
}

// The kurtosis of each residual along the order, by place. A block of rows is whitened by forward substitution.
std::vector<double> kurtosis_along(MatrixView data, const Moments& moments, const std::vector<int>& order,
                                   const CommonOptions& options, Monitor& monitor) {
  constexpr Index height = 32;  // One variable's strip of residuals stays in registers.
  const Index size = data.cols;
  const MatrixXd factor = reorder_factor(moments.factor, order);
  std::vector<double> block(height * size), second(block.size()), fourth(block.size());
  const double per_unit = 1 / moments.unit;
  const auto whiten = [&] {
    for (Index place = 0; place < size; ++place) {
      const double* weights = factor.data() + place * size;
      double strip[height];
      std::copy_n(&block[place * height], height, strip);
      for (Index earlier = 0; earlier < place; ++earlier) {
        const double* whitened = &block[earlier * height];
#pragma omp simd
        for (Index row = 0; row < height; ++row) strip[row] -= weights[earlier] * whitened[row];
      }
      const double reciprocal = 1 / weights[place];
#pragma omp simd
      for (Index row = 0; row < height; ++row) {
        const double residual = strip[row] * reciprocal, square = residual * residual;
        block[place * height + row] = residual;
        second[place * height + row] += square;
        fourth[place * height + row] += square * square;
      }
    }
  };
  VectorXd adjusted(size);
  for (Index first = 0; first < data.rows; first += height) {
    if (first % (16 * height) == 0) monitor.check();
    if (first + height > data.rows) std::ranges::fill(block, 0.0);
    const Index count = std::min(height, data.rows - first);
    for (Index row = 0; moments.design && row < count; ++row) {
      moments.adjusted_row(data, options.adjust_for, first + row, adjusted.data());
      for (Index place = 0; place < size; ++place) block[place * height + row] = adjusted[order[place]];
    }
    for (Index place = 0; !moments.design && place < size; ++place) {
      const int col = order[place];
      double* strip = &block[place * height];
      const double mean = moments.mean[col];
      for (Index row = 0; row < count; ++row) strip[row] = (data(first + row, col) - mean) * per_unit;
      for (Index k = 0; k < moments.covariates; ++k) {
        const double centre = moments.covariate_mean[k], slope = moments.slopes(k, col);
        for (Index row = 0; row < count; ++row) {
          strip[row] -= slope * (options.adjust_for(first + row, k) - centre) * per_unit;
        }
      }
    }
    run_vectorised(whiten, std::min(instruction_set(), InstructionSet::avx2));
  }
  std::vector<double> kurtosis(size);
  for (Index place = 0; place < size; ++place) {
    const double squares = VectorXd::Map(&second[place * height], height).sum();
    const double fourth_powers = VectorXd::Map(&fourth[place * height], height).sum();
    kurtosis[place] = static_cast<double>(data.rows) * fourth_powers / squares / squares;
  }
  return kurtosis;
}

// With kurtosis K, the log of a residual variance has variance (K - 1) / n in place of 2 / n. A sample's kurtosis is
// often far too low, so each variable gets at least the mean of all.
std::vector<double> widening_for(const std::vector<double>& kurtosis) {
  const double mean = std::accumulate(kurtosis.begin(), kurtosis.end(), 0.0) / static_cast<double>(kurtosis.size());
  std::vector<double> widening;
  widening.reserve(kurtosis.size());
  for (const double own : kurtosis) widening.push_back(std::sqrt(std::max(1.0, (std::max(own, mean) - 1) / 2)));
  return widening;
}

}  // namespace

BoundedProblem::BoundedProblem(MatrixView data, const std::vector<double>& column_scales, const Knowledge& knowledge,
                               const CommonOptions& options, Monitor& monitor) {
  const int size = static_cast<int>(data.cols);
  const std::vector<double> stated = column_scales.empty() ? std::vector<double>(size, 1.0) : column_scales;
  check_scales(stated, size, options);
  refuse_forbidden_edges(knowledge);
  const std::vector<Precedence> by_column = admissible_orders(knowledge, size, options);
  const Moments moments = compute_moments(data, options, monitor);
  const MatrixXd scaled = divide_by_scales(moments.factor, stated, options);
  standardised = standardised_when_scaled(moments, column_scales, options);

  // This order ignores prior knowledge, so that the windows do too, and more knowledge only removes orders.
  const std::vector<int> order = least_variance_order(scaled, Precedence(size));
  factor = reorder_factor(scaled, order);
  degrees_of_freedom = moments.degrees_of_freedom();
  widening = widening_for(kurtosis_along(data, moments, order, options, monitor));
  variable_of.resize(size);
  for (int v = 0; v < size; ++v) {
    variable_of[order[v]] = v;
    scales.push_back(stated[order[v]]);
  }
  for (const Precedence& earlier : by_column) admissible.push_back(renumber(earlier, variable_of));

  const MatrixXd inverse = invert_upper(factor);
  double amplification = 1;
  for (int v = 0; v < size; ++v) {
    least_variance.push_back(1 / inverse.row(v).squaredNorm());
    amplification = std::max(amplification, factor.col(v).norm() / std::sqrt(least_variance[v]));
  }
  rounding = 1e-10 + 8 * std::numeric_limits<double>::epsilon() * amplification;
}

}  // namespace causalci::detail
