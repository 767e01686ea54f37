#include "equal_variance/best_model.hpp"

#include "equal_variance/assumptions.hpp"
#include "numeric/imbalance.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail {

std::vector<Precedence> checked_orders(MatrixView data, const Knowledge& knowledge, const CommonOptions& options) {
  check_shape(data, options);
  refuse_forbidden_edges(knowledge);
  return admissible_orders(knowledge, static_cast<int>(data.cols), options);
}

std::vector<Diagnostic> best_model_diagnostics(MatrixView data, const Moments& moments, const Lattice& lattice,
                                               const CommonOptions& options, Monitor& monitor) {
  // The cached critical value spares the usual case a numerical integration.
  const ImbalanceLaw law(moments.degrees_of_freedom(), moments.variables());
  const double statistic = imbalance(moments.factor, lattice.least_cost());
  const double pvalue = statistic > law.critical(assumption_check_level) ? law.tail(statistic) : 1;
  return assumption_diagnostics(data, moments, lattice.best_order(), pvalue, options, monitor);
}

}  // namespace causalci::detail
