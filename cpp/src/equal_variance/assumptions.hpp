// Checks of the equal-variance model. On data from the model, each fires in at most about 1 data set in 1,000.
#pragma once

#include <vector>

#include "runtime/findings.hpp"
#include "sample/clusters.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {

inline constexpr double assumption_check_level = 0.001;

// `order` is the best ordering, and the p-value that of its imbalance. `data` may have no rows; see Observations.
std::vector<Diagnostic> assumption_diagnostics(MatrixView data, const Moments& moments, const std::vector<int>& order,
                                               double equal_variance_pvalue, const CommonOptions& options,
                                               Monitor& monitor, const Clusters& clusters = {});

// The checks that still apply when only the causes and effects, `columns`, share an error variance.
std::vector<Diagnostic> pair_assumption_diagnostics(MatrixView data, const Moments& moments,
                                                    const std::vector<int>& order, const std::vector<int>& columns,
                                                    const CommonOptions& options, Monitor& monitor);

// `pvalue` is that of one error variance for the two. It concerns this pair's set alone.
std::optional<Diagnostic> unequal_pair_variances(Pair pair, double pvalue, const CommonOptions& options);

}  // namespace causalci::detail
