#include "equal_variance/assumptions.hpp"

#include <algorithm>
#include <cmath>

#include "diagnostics/sample_checks.hpp"
#include "runtime/checks.hpp"
#include "runtime/simd.hpp"
#include "sample/observations.hpp"

namespace causalci::detail {
namespace {

constexpr Index most_rows_for_tails = 16384;
constexpr Index strip_rows = 32;  // A strip of residuals stays in registers.

// Regresses v on the variables before it, with these weights, in a strip that is stored by columns.
void add_residual_powers(const double* strip, const std::vector<int>& order, int v, const double* weights,
                         double* second, double* fourth) {
  double residuals[strip_rows];
  for (Index row = 0; row < strip_rows; ++row) residuals[row] = strip[v * strip_rows + row];
  for (std::size_t k = 0; order[k] != v; ++k) {
    const double weight = weights[order[k]], *column = strip + order[k] * strip_rows;
#pragma omp simd
    for (Index row = 0; row < strip_rows; ++row) residuals[row] -= weight * column[row];
  }
#pragma omp simd
  for (Index row = 0; row < strip_rows; ++row) {
    const double square = residuals[row] * residuals[row];
    second[row] += square;
    fourth[row] += square * square;
  }
}

// The mean excess kurtosis of the columns' residuals along the ordering, on `rows` evenly spaced rows.
double residual_kurtosis(MatrixView data, const Moments& moments, const std::vector<int>& order,
                         const std::vector<int>& columns, Index rows, const CommonOptions& options) {
  const MatrixXd weights = weights_along(moments.factor, order);
  MatrixXd block(strip_rows, data.cols), second = MatrixXd::Zero(strip_rows, data.cols), fourth = second;
  VectorXd values(data.cols);
  const bool only_centred = moments.covariates == 0 && !moments.design && rows == data.rows;
  const double per_unit = 1 / moments.unit;
  for (Index first = 0; first < rows; first += strip_rows) {
    if (only_centred && first + strip_rows <= rows) {
      for (Index v = 0; v < data.cols; ++v) {
        const double mean = moments.mean[v];
        for (Index row = 0; row < strip_rows; ++row) block(row, v) = (data(first + row, v) - mean) * per_unit;
      }
    } else {
      if (first + strip_rows > rows) block.setZero();
      for (Index row = first; row < std::min(rows, first + strip_rows); ++row) {
        moments.adjusted_row(data, options.adjust_for, rows == data.rows ? row : row * data.rows / rows, values.data());
        block.row(row - first) = values;
      }
    }
    const auto kernel = [&] {
      for (const int v : columns) {
        add_residual_powers(block.data(), order, v, &weights(0, v), &second(0, v), &fourth(0, v));
      }
    };
    run_vectorised(kernel, std::min(instruction_set(), InstructionSet::avx2));
  }
  double sum = 0;
  for (const int v : columns) {
    const double squares = second.col(v).sum();
    sum += squares > 0 ? static_cast<double>(rows) * fourth.col(v).sum() / squares / squares : 3;
  }
  return sum / static_cast<double>(columns.size()) - 3;
}

void check_columns(MatrixView data, const Moments& moments, const std::vector<int>& order,
                   const std::vector<int>& columns, const CommonOptions& options, Monitor& monitor,
                   const Clusters& clusters, std::vector<Diagnostic>& diagnostics) {
  const std::string subject =
      columns.size() == order.size() ? "the columns" : "columns " + column_names(options, columns);
  std::vector<int> sorted = columns;
  std::ranges::sort(sorted);
  if (auto found = standardised_columns(moments, sorted, options)) diagnostics.push_back(std::move(*found));
  if (!has_rows(data)) return diagnostics.push_back(unchecked_rows());
  // Excess kurtosis k multiplies the variance of a residual variance by 1 + k / 2, which the thresholds do not allow
  // for. Their slack absorbs k up to about 1. Under the model the mean has standard error sqrt(24 / count), and a
  // long right tail.
  const Index rows = std::min(data.rows, most_rows_for_tails);
  const double kurtosis = residual_kurtosis(data, moments, order, columns, rows, options);
  const Index independent = clusters.empty() ? rows : std::min(rows, clusters.count());
  if (kurtosis > std::max(1.0, 5 * std::sqrt(24 / static_cast<double>(independent * std::ssize(columns))))) {
    diagnostics.push_back({"heavy_tails",
                           text("the residuals of ", subject, " have heavy tails (excess kurtosis ", kurtosis,
                                ", where Gaussian errors have 0), so the set may cover less often than stated; look "
                                "for outliers, or use method 'bounded' or 'independence', which allow for heavy tails"),
                           sorted});
  }
  for (Diagnostic& found : sample_diagnostics(data, options, monitor, {.independent_rows = clusters.empty()})) {
    diagnostics.push_back(std::move(found));
  }
}

}  // namespace

std::vector<Diagnostic> assumption_diagnostics(MatrixView data, const Moments& moments, const std::vector<int>& order,
                                               double equal_variance_pvalue, const CommonOptions& options,
                                               Monitor& monitor, const Clusters& clusters) {
  std::vector<Diagnostic> diagnostics;
  if (equal_variance_pvalue < assumption_check_level) {
    const std::string size = equal_variance_pvalue < 1e-12 ? "< 1e-12" : text("= ", equal_variance_pvalue);
    diagnostics.push_back(
        {"unequal_variances",
         "the data reject equal error variances (p " + size +
             ") in every order allowed, so the result has no guarantee; check the units and any prior knowledge, or "
             "use method 'independence', which assumes nothing about the variances, 'bounded', which assumes only a "
             "bound on their ratio, or 'pair' if just the cause and the effect share one",
         {},
         equal_variance_pvalue});
  }
  check_columns(data, moments, order, order, options, monitor, clusters, diagnostics);
  return diagnostics;
}

std::vector<Diagnostic> pair_assumption_diagnostics(MatrixView data, const Moments& moments,
                                                    const std::vector<int>& order, const std::vector<int>& columns,
                                                    const CommonOptions& options, Monitor& monitor) {
  std::vector<Diagnostic> diagnostics;
  check_columns(data, moments, order, columns, options, monitor, {}, diagnostics);
  return diagnostics;
}

std::optional<Diagnostic> unequal_pair_variances(Pair pair, double pvalue, const CommonOptions& options) {
  if (pvalue >= assumption_check_level) return {};
  return Diagnostic{"unequal_pair_variances",
                    text("the data reject a shared error variance for ", column_name(options, pair.cause), " and ",
                         column_name(options, pair.effect), " (p < ", assumption_check_level,
                         "), so this set has no guarantee; check their units, or use method 'independence', which "
                         "assumes nothing about the variances"),
                    {pair.cause, pair.effect},
                    pvalue};
}

}  // namespace causalci::detail
