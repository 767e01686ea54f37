#include "causalci/lingam.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>

#include "diagnostics/sample_checks.hpp"
#include "lingam/adaptive_lasso.hpp"
#include "lingam/causal_order.hpp"
#include "lingam/negentropy.hpp"
#include "lingam/orientation.hpp"
#include "runtime/checks.hpp"
#include "runtime/memory.hpp"
#include "sample/design_effect.hpp"
#include "sample/parent_regression.hpp"
#include "sample/resampling.hpp"
#include "step_tests/residual_tests.hpp"

namespace causalci {
namespace detail {
namespace {

// A residual looks Gaussian unless the test rejects that at this level.
constexpr double gaussian_level = 0.01;
// The level at which the errors along the fitted order count as dependent.
constexpr double dependence_level = 0.01;

// The options that decide a fit, checked.
struct LingamModel {
  LingamMeasure measure;
  bool prune;
  std::vector<Precedence> admissible;
  std::vector<VariableSet> forbidden_parents;  // Empty if no edge is forbidden.

  bool known_before(int a, int b) const {
    return std::ranges::all_of(admissible, [&](const Precedence& earlier) { return earlier[b].contains(a); });
  }
};

template <class Options>
LingamModel checked_lingam_model(MatrixView data, const Options& options) {
  check_shape(data, options);
  if (options.measure != LingamMeasure::pairwise && options.measure != LingamMeasure::kernel) {
    throw OptionError("measure", "measure must be LingamMeasure::pairwise or LingamMeasure::kernel");
  }
  const int variables = static_cast<int>(data.cols);
  LingamModel model{options.measure, options.prune, admissible_orders(options.knowledge, variables, options), {}};
  for (const Pair edge : options.knowledge.forbidden) {
    check_column(edge.cause, variables, "a forbidden edge");
    check_column(edge.effect, variables, "a forbidden edge");
    model.forbidden_parents.resize(variables);
    model.forbidden_parents[edge.effect].insert(edge.cause);
  }
  return model;
}

FittedGraph lingam_graph(const WeightedSample& sample, const std::vector<int>& order, const LingamModel& model,
                         Monitor& monitor) {
  const Index size = std::ssize(order);
  FittedGraph graph{order, MatrixXd::Zero(size, size), MatrixXd::Zero(size, size)};
  for (Index k = 1; k < size; ++k) {
    for (Index earlier = 0; earlier < k; ++earlier) graph.precedes(order[earlier], order[k]) = 1;
  }
  if (!model.prune && model.forbidden_parents.empty()) {
    graph.weights = weights_along(sample.factor, order);
    return graph;
  }
  for (Index k = 1; k < size; ++k) {
    monitor.check();
    const int effect = order[k];
    std::vector<int> parents(order.begin(), order.begin() + k);
    if (!model.forbidden_parents.empty()) {
      std::erase_if(parents, [&](int cause) { return model.forbidden_parents[effect].contains(cause); });
    }
    if (model.prune) parents = adaptive_lasso_parents(sample, parents, effect, monitor);
    regress_on_parents(sample.factor, std::move(parents), effect, graph.weights);
  }
  return graph;
}

// Two Gaussian errors can be mixed without a trace, unless the knowledge settles which of the two comes first.
std::optional<Diagnostic> gaussian_errors(const std::vector<double>& pvalues, const LingamModel& model,
                                          const CommonOptions& options) {
  std::vector<int> gaussian, unordered;
  for (int v = 0; v < std::ssize(pvalues); ++v) {
    if (pvalues[v] > gaussian_level) gaussian.push_back(v);
  }
  std::ranges::copy_if(gaussian, std::back_inserter(unordered), [&](int a) {
    return std::ranges::any_of(gaussian,
                               [&](int b) { return a != b && !model.known_before(a, b) && !model.known_before(b, a); });
  });
  if (unordered.empty()) return {};
  return Diagnostic{"gaussian_errors",
                    text("the residuals of ", column_names(options, unordered), " look Gaussian (p > ", gaussian_level,
                         "), and LiNGAM cannot identify the causal order if more than one error is; state their order "
                         "as prior knowledge, or use method 'independence', which allows Gaussian errors, or 'pivot' "
                         "if the error variances are equal"),
                    unordered};
}

std::optional<Diagnostic> dependent_errors(const OrderPvalue& test, const CommonOptions& options) {
  if (test.pvalue >= dependence_level) return {};
  return Diagnostic{"dependent_errors",
                    text("the errors of the fitted order are not independent (p ",
                         test.pvalue < 1e-12 ? "< 1e-12" : text("= ", test.pvalue), ", for ",
                         column_names(options, {test.earlier, test.later}),
                         "), so the order and the effects may be wrong: a link may be curved, a cause hidden, or a "
                         "spread varying; use method 'independence' or 'all-orders', which do not commit to one order"),
                    {test.earlier, test.later},
                    test.pvalue};
}

// A discrete variable cannot be a linear function of others plus an independent error, but it can be a source. It is
// put first if it precedes something, follows nothing, and only other discrete variables may stand beside it.
std::vector<int> not_put_first(const std::vector<int>& discrete, const LingamModel& model) {
  std::vector<int> others;
  for (const int v : discrete) {
    bool precedes_some = false, may_be_caused = false;
    for (int u = 0; u < std::ssize(model.admissible[0]); ++u) {
      if (model.known_before(v, u)) {
        precedes_some = true;
      } else if (model.known_before(u, v) || !std::ranges::binary_search(discrete, u)) {
        may_be_caused = true;
      }
    }
    if (may_be_caused || !precedes_some) others.push_back(v);
  }
  return others;
}

Diagnostic pruned_intervals() {
  return {.code = "pruned_intervals",
          .message =
              "pruning sets a weak edge to 0 in most resamples, so these intervals may miss weak effects far more "
              "often than stated; leave prune off for intervals",
          .kind = DiagnosticKind::caution};
}

struct WholeLingamFit {
  FittedGraph graph;
  LingamFit fit;
};

WholeLingamFit search_all_rows(MatrixView data, const CommonOptions& options, const LingamModel& model,
                               const Moments& moments, const Clusters& clusters, Monitor& monitor) {
  WeightedSample sample = whole_sample(data, options, moments, monitor);
  LingamResiduals residuals(sample, monitor);
  std::vector<int> by_index(data.cols);
  std::iota(by_index.begin(), by_index.end(), 0);
  ScoredOrder found = LingamOrderSearch(model.measure, model.admissible, by_index).run(residuals, monitor);

  FittedGraph graph = lingam_graph(sample, found.order, model, monitor);
  LingamFit fit;
  fit.order = graph.order;
  fit.weights = to_matrix(graph.weights);
  fit.total_effects = to_matrix(total_effects_along(graph.weights, graph.order));
  fit.scores = std::move(found.scores);
  for (const int v : by_index) {
    monitor.check();
    // The upper tail of chi-square(2) at 2 n J.
    const double rows = effective_rows(sample.columns[v].data(), data.rows, clusters);
    fit.gaussian_pvalues.push_back(std::exp(-rows * negentropy(residuals.column(v), sample)));
  }
  return {std::move(graph), std::move(fit)};
}

// The search's copy of the rows is freed before the test of the errors makes its own.
WholeLingamFit fit_all_rows(MatrixView data, const CommonOptions& options, const LingamModel& model,
                            const Moments& moments, const Clusters& clusters, Monitor& monitor) {
  WholeLingamFit whole = search_all_rows(data, options, model, moments, clusters, monitor);
  LingamFit& fit = whole.fit;
  add_diagnostic(
      fit, dependent_errors(order_pvalue(adjusted_data(data, options, moments, monitor), fit.order, monitor, clusters),
                            options));
  add_diagnostic(fit, gaussian_errors(fit.gaussian_pvalues, model, options));
  add_diagnostic(fit, object_to_discrete(not_put_first(discrete_columns(data), model), data, options));
  add_diagnostics(fit, sample_diagnostics(data, options, monitor,
                                          {.continuous_columns = false, .independent_rows = clusters.empty()}));
  return whole;
}

void check_lingam_memory(MatrixView data, const CommonOptions& options) {
  // One copy of the rows, and six columns of scratch space for the test of the errors.
  const double needed = 8 * static_cast<double>(data.rows) * static_cast<double>(data.cols + 6);
  if (const auto allowed = static_cast<double>(memory_allowed(options)); needed > allowed) {
    throw SearchLimitError("memory_limit", text("LiNGAM needs about ", needed / 1e6, " MB for ", data.rows, " rows by ",
                                                data.cols, " columns, but the memory limit is ", allowed / 1e6,
                                                " MB; use fewer rows or columns, or raise `memory_limit`"));
  }
}

}  // namespace
}  // namespace detail

LingamFit fit_lingam(MatrixView data, const LingamOptions& options) {
  using namespace detail;
  const LingamModel model = checked_lingam_model(data, options);
  check_lingam_memory(data, options);
  Monitor monitor(options);
  return fit_all_rows(data, options, model, compute_moments(data, options, monitor), {}, monitor).fit;
}

BootstrapReplicates bootstrap_lingam(MatrixView data, const LingamBootstrapOptions& options) {
  using namespace detail;
  const LingamModel model = checked_lingam_model(data, options);
  const ResamplingPlan plan = plan_resampling(data, options, options, /*needs_rows=*/true);
  Monitor monitor(plan.options);
  const Moments moments = compute_moments(data, options, monitor);
  const WholeLingamFit whole = fit_all_rows(data, options, model, moments, plan.clusters, monitor);

  BootstrapReplicates result = run_bootstrap(data, moments, plan, whole.graph, whole.fit.diagnostics, monitor, [&] {
    return [&model, search = LingamOrderSearch(model.measure, model.admissible, whole.graph.order)](
               WeightedSample& sample, Monitor& watcher) mutable {
      LingamResiduals residuals(sample, watcher);
      return lingam_graph(sample, search.run(residuals, watcher).order, model, watcher);
    };
  });
  if (options.prune) add_diagnostic(result, pruned_intervals());
  diagnose_orientation(moments, options, result);
  return result;
}

}  // namespace causalci
