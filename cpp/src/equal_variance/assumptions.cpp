#include "equal_variance/assumptions.hpp"

#include <algorithm>
#include <cmath>

#include "diagnostics/sample_checks.hpp"
#include "runtime/checks.hpp"
#include "sample/observations.hpp"

namespace causalci::detail {
namespace {

constexpr Index most_rows_for_tails = 16384;

// The mean excess kurtosis of the columns' residuals along the ordering, on `rows` evenly spaced rows.
double residual_kurtosis(MatrixView data, const Moments& moments, const std::vector<int>& order,
                         const std::vector<int>& columns, Index rows, const CommonOptions& options) {
  const MatrixXd weights = weights_along(moments.factor, order);
  constexpr Index height = 16;  // A strip of residuals stays in registers.
  using Strip = Eigen::Array<double, height, 1>;
  MatrixXd block(height, data.cols), second = MatrixXd::Zero(height, data.cols), fourth = second;
  VectorXd values(data.cols);
  for (Index first = 0; first < rows; first += height) {
    if (first + height > rows) block.setZero();
    for (Index row = first; row < std::min(rows, first + height); ++row) {
      moments.adjusted_row(data, options.adjust_for, rows == data.rows ? row : row * data.rows / rows, values.data());
      block.row(row - first) = values;
    }
    for (const int v : columns) {
      Strip residuals = Strip::Map(&block(0, v));
      for (std::size_t k = 0; order[k] != v; ++k) residuals -= weights(order[k], v) * Strip::Map(&block(0, order[k]));
      Strip::Map(&second(0, v)) += residuals.square();
      Strip::Map(&fourth(0, v)) += residuals.square().square();
    }
  }
  double sum = 0;
  for (const int v : columns) {
    const double squares = second.col(v).sum();
    sum += squares > 0 ? static_cast<double>(rows) * fourth.col(v).sum() / squares / squares : 3;
  }
  return sum / static_cast<double>(columns.size()) - 3;
}

void check_columns(MatrixView data, const Moments& moments, const std::vector<int>& order,
                   const std::vector<int>& columns, const CommonOptions& options, const Clusters& clusters,
                   std::vector<Diagnostic>& diagnostics) {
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
  for (Diagnostic& found : sample_diagnostics(data, options, {.independent_rows = clusters.empty()})) {
    diagnostics.push_back(std::move(found));
  }
}

}  // namespace

std::vector<Diagnostic> assumption_diagnostics(MatrixView data, const Moments& moments, const std::vector<int>& order,
                                               double equal_variance_pvalue, const CommonOptions& options,
                                               const Clusters& clusters) {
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
  check_columns(data, moments, order, order, options, clusters, diagnostics);
  return diagnostics;
}

std::vector<Diagnostic> pair_assumption_diagnostics(MatrixView data, const Moments& moments,
                                                    const std::vector<int>& order, const std::vector<int>& columns,
                                                    const CommonOptions& options) {
  std::vector<Diagnostic> diagnostics;
  check_columns(data, moments, order, columns, options, {}, diagnostics);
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
