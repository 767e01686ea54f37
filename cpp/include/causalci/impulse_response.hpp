// Impulse responses of a vector autoregression whose order within a period is unknown. At each horizon the set is the
// union of robust t intervals from local projections (Jorda 2005), one for each set of variables that may come before
// the cause. It assumes linear links, enough lags, no hidden common cause, and no feedback within a period.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "causalci/robust_set.hpp"

namespace causalci {

// Which orders count.
enum class ResponseMethod {
  all_orders,    // Every one that the prior knowledge admits.
  independence,  // Those whose errors look independent. They are tested once, on the residuals from the lags.
};

// `knowledge` is of the order within a period, and `bonferroni` divides alpha by the number of horizons. Covariates
// enter at the time of the impulse, with no lags. `cluster` may only join whole units. The limits apply to the whole
// call. `weights`, `curves`, `categorical` and `hidden` are refused.
struct ResponseOptions : RobustOptions {
  ResponseMethod method = ResponseMethod::all_orders;  // Which orders count.
  int lags = 4;                                        // Of every variable; at least 1.
  int horizons = 12;                                   // The last one. The first is 0.
  bool cumulative = false;                             // The outcome is the effect's sum from the impulse on.
  // Each row's period, numbered so that adjacent ones differ by 1. If empty, each unit's rows are adjacent periods.
  std::vector<std::int64_t> time{};
  // For a panel, a code for each row's unit. Each unit is a cluster and has its own intercept, and the intervals are
  // widened for the bias of those intercepts (Nickell 1981). A horizon too long for that has an unbounded set.
  std::vector<int> unit{};
};

struct ImpulseResponse {
  // For each horizon from 0. Only at horizon 0 can 0 be an isolated point, since later the effect cannot come first.
  std::vector<RobustSet> sets;
  std::vector<std::ptrdiff_t> rows;  // How many each horizon's regressions use.
};

// The change in `effect`, at each horizon, when the error of `cause` is raised by 1. They may be the same column.
// Throws DataError or OptionError on bad input, which includes a repeated time and too few periods.
CAUSALCI_API ImpulseResponse impulse_response(MatrixView data, int cause, int effect,
                                              const ResponseOptions& options = {});

}  // namespace causalci
