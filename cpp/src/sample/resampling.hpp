// The bootstrap of a method that fits one graph.
#pragma once

#include <functional>
#include <vector>

#include "causalci/bootstrap.hpp"
#include "sample/weighted_sample.hpp"

namespace causalci::detail {

struct FittedGraph {
  std::vector<int> order;
  MatrixXd weights;   // (cause, effect); they follow the order.
  MatrixXd precedes;  // (a, b): 1 if the fit puts a before b, and otherwise 0.
};

// Fits one resample, and may overwrite it. The result must depend on that resample alone.
using Refit = std::function<FittedGraph(WeightedSample&, Monitor&)>;

struct ResamplingPlan {
  ResamplingOptions resampling;  // Checked, with the pairs spelled out.
  bool needs_rows = false;       // Whether a refit reads the sample's rows, or only its factor.
  CommonOptions options;  // For the job's monitor: with fewer threads, if their working copies would not fit in memory.
  Clusters clusters;
};

// Checks the options before any work. Throws SearchLimitError if the replicates and one thread's copy of the rows
// would pass the memory limit.
ResamplingPlan plan_resampling(MatrixView data, const CommonOptions& options, const ResamplingOptions& resampling,
                               bool needs_rows);

// Calls make_refit once for each thread, so that a refit can own its scratch space. `diagnostics` are those of the
// fit to all the rows.
BootstrapReplicates run_bootstrap(MatrixView data, const Moments& moments, const ResamplingPlan& plan,
                                  const FittedGraph& estimate, const std::vector<Diagnostic>& diagnostics,
                                  Monitor& monitor, const std::function<Refit()>& make_refit);

}  // namespace causalci::detail
