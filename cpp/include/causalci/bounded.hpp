// Confidence sets for total effects with the graph unknown, when the error variances are within a stated ratio.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "causalci/diagnostic.hpp"
#include "causalci/errors.hpp"
#include "causalci/export.hpp"
#include "causalci/knowledge.hpp"
#include "causalci/options.hpp"

namespace causalci {

struct BoundedOptions : CommonOptions {
  double ratio = 2;            // The largest error variance is at most this times the least. From 1 to infinity.
  std::vector<double> scales;  // Each column is divided by its scale before variances are compared. Empty for none.
  double alpha = 0.05;         // In (0, 1).
  bool bonferroni = false;     // Divide alpha by the number of pairs, so that all the sets hold at once.
  Knowledge knowledge;         // All of it but `forbidden`, which is refused.
  // If set, an exact search may do this many times the usual work, and time_limit is only a backstop.
  std::optional<double> effort{};
};

struct BoundedEffectSet {
  Pair pair;                        // The cause and the effect.
  std::vector<Interval> intervals;  // Closed, sorted and disjoint, in the data's own units; may be empty.
  bool includes_zero = false;       // Zero may be an isolated point of the set.
  double estimate = 0;              // The effect along the best-fitting order found. NaN at an infinite ratio.
  double alpha = 0;                 // This set's own error rate.
  bool exact = true;                // False for an outer set, which contains the exact one.
  // The stated ratio, unless that is below the least ratio. It is then the least ratio between the residual variances
  // of any order; in an outer set, between those of the best order found.
  double ratio_used = 0;
  // Bounds on the least ratio that the data allow, which is a 95% lower confidence bound for the true ratio. They are
  // equal unless a limit was reached.
  Interval least_ratio;
  std::vector<std::string> warnings;    // The diagnostics' messages.
  std::vector<Diagnostic> diagnostics;  // Where the data contradict the method, or a limit was reached.
};

// The set for the total effect of one column on another; rows are observations. With Gaussian errors it covers at
// every sample size. Past memory_limit or time_limit, or a fixed amount of work when neither is given, it is an outer
// set. Throws DataError or OptionError on bad input.
CAUSALCI_API BoundedEffectSet bounded_effect_set(MatrixView data, int cause, int effect,
                                                 const BoundedOptions& options = {});

// One set for each pair, or for every ordered pair if none is given, from one shared search.
CAUSALCI_API std::vector<BoundedEffectSet> bounded_effect_sets(MatrixView data, const std::vector<Pair>& pairs = {},
                                                               const BoundedOptions& options = {});

struct SensitivityOptions : CommonOptions {
  // Each from 1 to infinity. By default, a range from the least ratio to beyond the breakdown ratio.
  std::vector<double> ratios;
  std::vector<double> scales;      // As in BoundedOptions.
  double alpha = 0.05;             // In (0, 1).
  Knowledge knowledge;             // All of it but `forbidden`, which is refused.
  std::optional<double> effort{};  // As in BoundedOptions.
};

struct Sensitivity {
  std::vector<double> ratios;          // Ascending and distinct.
  std::vector<BoundedEffectSet> sets;  // One for each ratio. They are nested from the least ratio up.
  Interval least_ratio;                // As in BoundedEffectSet.
  // Bounds on the least ratio at which 0 joins the set; infinite if it never does. They are equal unless a limit was
  // reached.
  Interval breakdown_ratio;
  bool exact = true;                    // Whether every set is exact, and both ratios are known.
  std::vector<std::string> warnings;    // The diagnostics' messages.
  std::vector<Diagnostic> diagnostics;  // Those that concern every ratio. Each set has its own as well.
};

// How the set for one effect grows with the ratio. Limits and errors are those of bounded_effect_set.
CAUSALCI_API Sensitivity sensitivity(MatrixView data, int cause, int effect, const SensitivityOptions& options = {});

}  // namespace causalci
