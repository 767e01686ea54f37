// How strong a hidden common cause would have to be to overturn an effect: the robustness value of Cinelli and Hazlett
// (2020), at its least over every admissible set of controls. The cause is taken to come before the effect.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "causalci/robust_set.hpp"

namespace causalci {

// A measured control, in the regression on every column that may come before the cause. A category or a spline is one.
struct ControlBenchmark {
  int column = 0;  // Counting the data's, those of adjust_for, and then the categories.
  // The shares of a hidden cause that is as strong, by that paper's formal bound; absent if none can be.
  std::optional<HiddenCause> strength;
};

struct Confounding {
  Pair pair;  // The cause and the effect.
  // The least share, the same for the cause and the effect, at which the all-orders set contains 0.
  double robustness_value = 0;
  // The same for the slopes alone, without their sampling error. If the value above is 0 and there are over 12 possible
  // controls, one below 0.01 is given as 0.
  double estimate_robustness_value = 0;
  bool exact = true;  // False if a limit made those two lower bounds.
  // The weakest regression that was found, which attains the robustness value if that is exact: the variables that it
  // adjusts for, beside the covariates. Absent if the limit came before any.
  std::optional<std::vector<int>> controls;
  double estimate = 0;                       // That regression's slope; NaN without one.
  Interval interval;                         // Its t interval.
  std::vector<ControlBenchmark> benchmarks;  // In the order of the columns.
  std::vector<std::string> warnings;         // The diagnostics' messages.
  std::vector<Diagnostic> diagnostics;       // Those of the all-orders set.
};

// Throws DataError or OptionError on bad input, if the knowledge puts the effect first, and for options.hidden.
CAUSALCI_API Confounding confounding(MatrixView data, int cause, int effect, const RobustOptions& options = {});

}  // namespace causalci
