#include "diagnostics/sample_checks.hpp"

#include <algorithm>
#include <cmath>

#include "diagnostics/repeated_rows.hpp"
#include "diagnostics/serial_correlation.hpp"
#include "numeric/distributions.hpp"
#include "runtime/checks.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {
namespace {

std::ptrdiff_t most_discrete_values(MatrixView data) { return std::min<std::ptrdiff_t>(10, data.rows / 2); }

// Either every column runs from 0 to 1, or the variances agree better than chance allows at 0.001. Chance does best for
// independent columns, whose log variances have variance 2 / n.
bool looks_standardised(const Moments& moments, const std::vector<int>& columns) {
  const auto size = static_cast<double>(columns.size());
  double mean = 0, squares = 0;
  for (const int v : columns) mean += 2 * std::log(moments.deviation[v]) / size;
  for (const int v : columns) squares += std::pow(2 * std::log(moments.deviation[v]) - mean, 2);
  const auto spans_unit = [&](int v) { return std::abs(moments.low[v]) + std::abs(moments.high[v] - 1) < 1e-9; };
  return chi_square_tail(squares * static_cast<double>(moments.rows) / 2, size - 1) > 1 - 0.001 ||
         std::ranges::all_of(columns, spans_unit);
}

// The checks ask only whether rows are alike, which a category's codes show as its indicators would.
Matrix covariates_and_codes(MatrixView data, const CommonOptions& options) {
  if (options.categories.empty()) return {};
  const Index numbers = options.adjust_for.cols;
  Matrix joined(data.rows, numbers + std::ssize(options.categories));
  for (Index row = 0; row < joined.rows; ++row) {
    for (Index col = 0; col < joined.cols; ++col) {
      joined(row, col) = col < numbers ? options.adjust_for(row, col) : options.categories[col - numbers].codes[row];
    }
  }
  return joined;
}

Diagnostic object_to_repeats(double copies) {
  return {"repeated_rows",
          text("many rows are exact repeats (a row appears about ", std::round(10 * copies) / 10,
               " times on average), but the method needs independent rows, so it may be overconfident; keep one copy "
               "of each, or give the copies one label and pass that as `cluster` to method 'independence'")};
}

Diagnostic object_to_serial_correlation(const std::vector<int>& columns, const CommonOptions& options) {
  return {"serial_correlation",
          text("columns ", column_names(options, columns),
               " are correlated from one row to the next, but the method needs independent rows, so it may be "
               "overconfident; for a time series, use impulse_response (the command 'response'), or pass every "
               "column's earlier values as `adjust_for`; and for rows in "
               "batches, pass the batch as a categorical `adjust_for`, or as `cluster` to method 'independence'"),
          columns};
}

}  // namespace

std::vector<int> discrete_columns(MatrixView data) {
  const std::ptrdiff_t few = most_discrete_values(data);
  std::vector<int> discrete;
  std::vector<double> seen;
  for (int col = 0; col < data.cols; ++col) {
    seen.clear();
    for (std::ptrdiff_t row = 0; row < data.rows && std::ssize(seen) <= few; ++row) {
      if (std::ranges::find(seen, data(row, col)) == seen.end()) seen.push_back(data(row, col));
    }
    if (std::ssize(seen) <= few) discrete.push_back(col);
  }
  return discrete;
}

std::optional<Diagnostic> object_to_discrete(const std::vector<int>& columns, MatrixView data,
                                             const CommonOptions& options) {
  if (columns.empty()) return {};
  const bool one = columns.size() == 1;
  return Diagnostic{
      "discrete_columns",
      text(one ? "column " : "columns ", column_names(options, columns), one ? " has" : " have",
           " only a few distinct values (at most ", most_discrete_values(data),
           "), but the model is for continuous variables; use method 'all-orders', which allows that. "
           "If nothing in the data causes such a column, methods 'independence' and 'lingam' accept it once prior "
           "knowledge puts it before all the others, and unless it is the cause it can be passed as `adjust_for`"),
      columns};
}

std::vector<Diagnostic> sample_diagnostics(MatrixView data, const CommonOptions& options, Monitor& monitor,
                                           const SampleChecks& checks) {
  std::vector<Diagnostic> found;
  if (checks.continuous_columns) {
    if (auto discrete = object_to_discrete(discrete_columns(data), data, options))
      found.push_back(std::move(*discrete));
  }
  if (!checks.independent_rows) return found;
  const Matrix with_codes = covariates_and_codes(data, options);
  const MatrixView covariates = options.categories.empty() ? options.adjust_for : with_codes;
  if (const std::optional<double> copies = mean_copies_of_repeated_rows(data, covariates, monitor)) {
    found.push_back(object_to_repeats(*copies));
  }
  if (const std::vector<int> serial = serially_correlated_columns(data, covariates); !serial.empty()) {
    found.push_back(object_to_serial_correlation(serial, options));
  }
  return found;
}

std::optional<Diagnostic> standardised_columns(const Moments& moments, const std::vector<int>& columns,
                                               const CommonOptions& options) {
  if (!looks_standardised(moments, columns)) return {};
  const bool all = std::ssize(columns) == moments.variables();
  return Diagnostic{"standardised_columns",
                    text(all ? "the columns" : "columns " + column_names(options, columns),
                         " look standardised, which erases the differences in variance that identify the causal order; "
                         "use the data in their original units, or method 'independence', which needs no common scale"),
                    columns};
}

std::optional<Diagnostic> too_few_rows(Index rows, Index coefficients) {
  const Index enough = 20 + 5 * coefficients;
  if (rows >= enough) return {};
  return Diagnostic{
      .code = "few_rows",
      .message =
          text("with ", rows, " rows for up to ", coefficients,
               " coefficients in a regression, this large-sample interval is likely too narrow; it needs ", enough,
               " rows or more. Method 'all-orders' corrects for few rows, and 'pivot' holds at any sample size if the "
               "errors are Gaussian with equal variances"),
      .kind = DiagnosticKind::caution};
}

}  // namespace causalci::detail
