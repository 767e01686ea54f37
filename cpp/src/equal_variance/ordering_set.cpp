#include "causalci/ordering_set.hpp"

#include <algorithm>
#include <cmath>

#include "equal_variance/best_model.hpp"
#include "equal_variance/calibration.hpp"
#include "orderings/count.hpp"
#include "runtime/checks.hpp"
#include "sample/observations.hpp"

namespace causalci {
namespace detail {
namespace {

// A true ordering's cost T satisfies log(T / T*) <= log(T / d) - log(det S) / d, which has the ImbalanceLaw.
double ordering_ratio(const Evidence& evidence, double alpha) {
  check_evidence(evidence);
  check_alpha(alpha);
  return std::exp(ImbalanceLaw(evidence.rows - 1 - evidence.covariates, evidence.factor.cols).critical(alpha));
}

OrderingSet plausible_orderings(const Observations& observations, const OrderingOptions& options) {
  const MatrixView data = observations.rows();
  check_alpha(options.alpha);
  const std::vector<Precedence> admissible = checked_orders(data, options.knowledge, options);
  Resources resources(options);
  const Moments moments = observations.moments(options, resources.monitor);
  OrderingSet set;
  set.alpha = options.alpha;
  set.evidence = {Method::pivot, to_matrix(moments.factor), moments.rows, moments.covariates, 0, options.knowledge};
  const Ceiling ceiling{.ratio = ordering_ratio(set.evidence, set.alpha)};
  const Lattice lattice = search_orderings(moments.factor, admissible, ceiling, resources.memory, resources.monitor);
  set.evidence.log_reference = std::log(lattice.least_cost());
  set.critical_value = std::log(ceiling.ratio);
  set.best = lattice.best_order();
  set.may_precede = lattice.may_precede();
  set.equal_variance_pvalue = ImbalanceLaw(moments.degrees_of_freedom(), moments.variables())
                                  .tail(imbalance(moments.factor, lattice.least_cost()));
  add_diagnostics(set, best_model_diagnostics(data, moments, lattice, options, resources.monitor));
  return set;
}

}  // namespace
}  // namespace detail

OrderingSet ordering_set(MatrixView data, const OrderingOptions& options) {
  return detail::plausible_orderings(detail::Observations(data), options);
}

OrderingSet ordering_set(const Covariance& data, const OrderingOptions& options) {
  return detail::plausible_orderings(detail::Observations(data), detail::options_for(data, options));
}

bool contains(const OrderingSet& set, const std::vector<int>& order) {
  using namespace detail;
  const double ratio = ordering_ratio(set.evidence, set.alpha);
  const int size = static_cast<int>(set.evidence.factor.cols);
  std::vector<Precedence> admissible = admissible_orders(set.evidence.knowledge, size, {});
  VariableSet placed;
  for (const int v : order) {
    check_column(v, size, "order");
    std::erase_if(admissible, [&](const Precedence& earlier) { return !placed.includes(earlier[v]); });
    placed.insert(v);
  }
  if (placed.size() != size || std::ssize(order) != size) {
    throw OptionError(text("an ordering must list each of the ", size, " variables once, but this one has ",
                           order.size(), " entries, ", placed.size(), " of them distinct"));
  }
  const double cost = ordering_cost(to_eigen(set.evidence.factor), order);
  return !admissible.empty() && (order == set.best || cost <= ratio * std::exp(set.evidence.log_reference));
}

OrderingCount count_orderings(const OrderingSet& set, const CommonOptions& options) {
  using namespace detail;
  const Ceiling ceiling{.ratio = ordering_ratio(set.evidence, set.alpha)};
  const MatrixXd factor = to_eigen(set.evidence.factor);
  const auto admissible = admissible_orders(set.evidence.knowledge, static_cast<int>(factor.cols()), options);
  Resources resources(options);
  const auto [low, high] =
      count_paths(search_orderings(factor, admissible, ceiling, resources.memory, resources.monitor), resources);
  return {low.digits(), high.digits()};
}

}  // namespace causalci
