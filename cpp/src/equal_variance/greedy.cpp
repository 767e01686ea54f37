#include "causalci/greedy.hpp"

#include <algorithm>

#include "equal_variance/assumptions.hpp"
#include "equal_variance/greedy_search.hpp"
#include "numeric/imbalance.hpp"
#include "orderings/search.hpp"
#include "orderings/survey.hpp"
#include "runtime/checks.hpp"
#include "sample/design_effect.hpp"

namespace causalci {
namespace detail {
namespace {

// The test of equal variances along the order, as if from the least effective number of rows among its residuals.
double clustered_imbalance_pvalue(MatrixView data, const Moments& moments, const std::vector<int>& order,
                                  const ResamplingPlan& plan, Monitor& monitor) {
  const MatrixXd adjusted = adjusted_data(data, plan.options, moments, monitor);
  const MatrixXd weights = weights_along(moments.factor, order);
  Index degrees_of_freedom = moments.degrees_of_freedom();
  for (Index v = 0; v < data.cols; ++v) {
    monitor.check();
    VectorXd residuals = adjusted.col(v);
    for (Index parent = 0; parent < data.cols; ++parent) residuals -= weights(parent, v) * adjusted.col(parent);
    degrees_of_freedom = std::min(degrees_of_freedom,
                                  static_cast<Index>(effective_rows(residuals.data(), data.rows, plan.clusters)) - 1);
  }
  const ImbalanceLaw law(std::max(degrees_of_freedom, data.cols), data.cols);
  return law.tail(imbalance(moments.factor, ordering_cost(moments.factor, order)));
}

}  // namespace
}  // namespace detail

BootstrapReplicates bootstrap_greedy(MatrixView data, const GreedyBootstrapOptions& options) {
  using namespace detail;
  check_shape(data, options);
  if (data.cols > max_greedy_variables) {
    throw SearchLimitError(text("greedy search takes at most ", max_greedy_variables, " variables, but the data have ",
                                data.cols, "; choose fewer columns"));
  }
  refuse_forbidden_edges(options.knowledge);
  const std::vector<Precedence> admissible = admissible_orders(options.knowledge, static_cast<int>(data.cols), options);
  const ResamplingPlan plan = plan_resampling(data, options, options, /*needs_rows=*/false);
  Monitor monitor(plan.options);
  const Moments moments = compute_moments(data, options, monitor);

  // The assumptions are judged at the best ordering, since a local optimum of the search would reject them too often.
  const OrderSurvey survey = survey_orders(moments, admissible, {}, 0.05, options, monitor);
  const double pvalue = plan.clusters.empty() ? survey.equal_variance_pvalue
                                              : clustered_imbalance_pvalue(data, moments, survey.best, plan, monitor);
  const std::vector<Diagnostic> diagnostics =
      assumption_diagnostics(data, moments, survey.best, pvalue, options, monitor, plan.clusters);

  const FittedGraph estimate = GreedySearch(admissible).fit(moments.factor, moments.rows, monitor);
  return run_bootstrap(data, moments, plan, estimate, diagnostics, monitor, [&] {
    return [search = GreedySearch(admissible)](const WeightedSample& sample, Monitor& watcher) mutable {
      return search.fit(sample.factor, sample.rows, watcher);
    };
  });
}

}  // namespace causalci
