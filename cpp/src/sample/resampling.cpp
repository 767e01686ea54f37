#include "sample/resampling.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "runtime/checks.hpp"
#include "runtime/findings.hpp"
#include "runtime/memory.hpp"
#include "sample/levels.hpp"

namespace causalci::detail {
namespace {

// Data that give this many degenerate resamples in a row cannot be bootstrapped.
constexpr int most_draws_per_resample = 100;
// Redrawing conditions the bootstrap on an event. It is worth a warning once that event fails this often.
constexpr double notable_redrawn_share = 0.05;

// What one thread keeps from one resample to the next.
struct ResamplingWorker {
  Refit refit;
  MatrixXd order_counts;
  Resampler::Draw draw;
  Index redrawn = 0;
};

// At most: those of every category but the largest, which is absorbed.
Index indicator_count(const CommonOptions& options) {
  Index all = 0, largest = 0;
  for (const Category& category : options.categories) {
    const Index levels = Levels(category.codes).size();
    all += levels;
    largest = std::max(largest, levels);
  }
  return all - largest;
}

void record_effects(const FittedGraph& graph, const ResamplingOptions& resampling, double* out) {
  const bool total = resampling.kind == EffectKind::total;
  const MatrixXd effects = total ? total_effects_along(graph.weights, graph.order) : graph.weights;
  for (const Pair pair : resampling.pairs) *out++ = effects(pair.cause, pair.effect) + 0.0;  // Never -0.
}

}  // namespace

ResamplingPlan plan_resampling(MatrixView data, const CommonOptions& options, const ResamplingOptions& resampling,
                               bool needs_rows) {
  if (resampling.resamples < 1)
    throw OptionError("resamples", text("resamples must be at least 1, but is ", resampling.resamples));
  if (resampling.kind != EffectKind::direct && resampling.kind != EffectKind::total) {
    throw OptionError("kind", "kind must be EffectKind::direct or EffectKind::total");
  }
  ResamplingPlan plan{resampling, needs_rows, options, Clusters(resampling.cluster, data.rows)};
  plan.resampling.pairs = pairs_or_all(resampling.pairs, data.cols, options);

  const std::size_t effects = plan.resampling.pairs.size();
  const double column = 8 * static_cast<double>(data.rows);
  const auto width = static_cast<double>(1 + options.adjust_for.cols + indicator_count(options) + data.cols);
  const double replicates = 8.0 * resampling.resamples * static_cast<double>(effects);
  // A thread holds the counts; for rows, also their list, their weights and the two thirds that were drawn.
  const double shared = column * width;
  const double each = column * (needs_rows ? 3 + 0.7 * width : 1);
  const auto allowed = static_cast<double>(memory_allowed(options));
  if (replicates + shared + each > allowed) {
    const char* advice = replicates > shared + each ? "ask for fewer pairs or resamples" : "use fewer rows or columns";
    throw SearchLimitError("memory_limit", text(resampling.resamples, " resamples of ", effects, " effect(s) need ",
                                                replicates / 1e6, " MB, and working copies of the rows ",
                                                (shared + each) / 1e6, " MB, but the memory limit is ", allowed / 1e6,
                                                " MB; ", advice, ", or raise `memory_limit`"));
  }
  const double room = (allowed - replicates - shared) / std::max(each, 1.0);
  plan.options.threads = static_cast<int>(std::clamp<double>(room, 1, Monitor(options).threads()));
  return plan;
}

BootstrapReplicates run_bootstrap(MatrixView data, const Moments& moments, const ResamplingPlan& plan,
                                  const FittedGraph& estimate, const std::vector<Diagnostic>& diagnostics,
                                  Monitor& monitor, const std::function<Refit()>& make_refit) {
  const ResamplingOptions& resampling = plan.resampling;
  const Resampler resampler(data, plan.options, moments, monitor, plan.clusters);

  BootstrapReplicates result;
  add_diagnostics(result, diagnostics);
  add_diagnostics(result, cluster_diagnostics(plan.clusters));
  result.pairs = resampling.pairs;
  result.pair_diagnostics.resize(result.pairs.size());
  result.order = estimate.order;
  result.estimates.resize(result.pairs.size());
  record_effects(estimate, resampling, result.estimates.data());
  result.replicates = Matrix(resampling.resamples, std::ssize(result.pairs));

  MatrixXd order_counts = MatrixXd::Zero(data.cols, data.cols);
  std::vector<std::optional<ResamplingWorker>> workers(monitor.threads());
  parallel_for(resampling.resamples, monitor, [&](Index index, int thread) {
    if (!workers[thread]) workers[thread] = ResamplingWorker{make_refit(), order_counts, {}};
    ResamplingWorker& worker = *workers[thread];
    monitor.set_progress(static_cast<double>(index) / resampling.resamples);
    RandomStream random(resampling.seed, index);
    for (int draws = 1; !resampler.draw(random, worker.draw, monitor); ++draws) {
      ++worker.redrawn;
      if (draws < most_draws_per_resample) continue;
      const std::string units = plan.clusters.empty() ? "rows" : "clusters";
      const Index count = plan.clusters.empty() ? data.rows : plan.clusters.count();
      throw DataError(text("too few distinct ", units, " to resample: in ", draws, " resamples in a row, the ",
                           data.cols + moments.covariates, " columns were constant or linearly dependent. The data ",
                           "have ", count, " ", units, ", and a resample holds about 63% of them; add ", units,
                           ", or leave out columns that vary in only a few"));
    }
    if (plan.needs_rows) resampler.gather_rows(worker.draw, monitor);
    const FittedGraph graph = worker.refit(worker.draw.sample, monitor);
    record_effects(graph, resampling, &result.replicates(index, 0));
    worker.order_counts += graph.precedes;
  });

  for (const std::optional<ResamplingWorker>& worker : workers) {
    if (!worker) continue;
    order_counts += worker->order_counts;  // Whole numbers, so their sum does not depend on the threads.
    result.redrawn += worker->redrawn;
  }
  order_counts /= resampling.resamples;
  result.order_frequency = to_matrix(order_counts);
  if (const Index draws = result.redrawn + resampling.resamples;
      static_cast<double>(result.redrawn) > notable_redrawn_share * static_cast<double>(draws)) {
    add_diagnostic(result,
                   {.code = "redrawn_resamples",
                    .message = text(result.redrawn, " of ", draws, " resamples had constant or linearly dependent ",
                                    "columns and were redrawn, so the intervals may be too narrow; add rows, or leave ",
                                    "out columns that vary in only a few"),
                    .kind = DiagnosticKind::caution});
  }
  return result;
}

}  // namespace causalci::detail
