// A baseline: the coefficient of the cause when the effect is regressed on it, the controls and an intercept, with
// White's HC0 standard error. It is the total effect only if the controls are a valid adjustment set. Where few rows
// or clusters carry the slope, the interval is that of all_orders.hpp for the same controls, with a caution.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "causalci/diagnostic.hpp"
#include "causalci/export.hpp"
#include "causalci/matrix.hpp"
#include "causalci/options.hpp"

namespace causalci {

struct LeastSquaresOptions : CommonOptions {
  double alpha = 0.05;  // The error rate of each interval, in (0, 1).
  // Columns to control for, besides adjust_for; by default all the others. Among several pairs, each leaves out its
  // own cause and effect. For a single pair, listing either is an error.
  std::optional<std::vector<int>> controls;
  // A code for each row; rows that share one may depend on each other. The standard error is then the cluster
  // jackknife's (CR3), and the quantile Student's, with one degree of freedom fewer than there are clusters. Empty for
  // independent rows.
  std::vector<int> cluster{};
  std::span<const double> weights{};  // As in RobustOptions.
};

struct LeastSquaresInterval {
  Pair pair;                            // The cause and the effect.
  Interval interval;                    // The estimate, plus and minus a quantile times the standard error.
  double estimate = 0;                  // The cause's coefficient.
  double standard_error = 0;            // White's HC0, or CR3 with clusters.
  std::vector<std::string> warnings;    // The diagnostics' messages.
  std::vector<Diagnostic> diagnostics;  // The warnings as data, in the same order.
};

// Both throw DataError or OptionError on bad input.
CAUSALCI_API LeastSquaresInterval least_squares_interval(MatrixView data, int cause, int effect,
                                                         const LeastSquaresOptions& options = {});

// One interval for each pair, in the order given. No pairs means every ordered pair.
CAUSALCI_API std::vector<LeastSquaresInterval> least_squares_intervals(MatrixView data,
                                                                       const std::vector<Pair>& pairs = {},
                                                                       const LeastSquaresOptions& options = {});

}  // namespace causalci
