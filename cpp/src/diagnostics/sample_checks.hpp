// Checks of the data that several methods share. The data must be finite.
#pragma once

#include <optional>
#include <vector>

#include "causalci/options.hpp"
#include "runtime/findings.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail {

struct Moments;

// What a method assumes of the rows. Only that is checked.
struct SampleChecks {
  bool continuous_columns = true;  // False for a method that allows discrete columns.
  bool independent_rows = true;    // False with clusters, within which rows may be correlated or repeated.
};

// Signs that the rows are not independent draws of continuous variables: "discrete_columns", "repeated_rows" and
// "serial_correlation".
std::vector<Diagnostic> sample_diagnostics(MatrixView data, const CommonOptions& options, Monitor& monitor,
                                           const SampleChecks& checks = {});

// The first check in two steps, for a method that allows some discrete columns: those with at most ten distinct
// values, and the objection to some of them.
std::vector<int> discrete_columns(MatrixView data);
std::optional<Diagnostic> object_to_discrete(const std::vector<int>& columns, MatrixView data,
                                             const CommonOptions& options);

// For a method that reads the order from the variances: these columns seem to have been put on one scale.
std::optional<Diagnostic> standardised_columns(const Moments& moments, const std::vector<int>& columns,
                                               const CommonOptions& options);

// Large-sample variances are too small by about the share of the rows that the coefficients use up.
std::optional<Diagnostic> too_few_rows(std::ptrdiff_t rows, std::ptrdiff_t coefficients);

}  // namespace causalci::detail
