#include "orderings/survey.hpp"

#include <algorithm>
#include <cmath>

#include "causalci/errors.hpp"
#include "numeric/imbalance.hpp"
#include "orderings/forecast.hpp"
#include "orderings/search.hpp"

namespace causalci::detail {
namespace {

// The first is enough for 20 variables when nothing can be pruned. Among many more, a state takes longer, and the
// search either prunes well or is hopeless. Either is filled within a few seconds.
std::size_t survey_memory(Index variables) { return std::size_t{variables <= 32 ? 256U : 48U} << 20; }

std::vector<EffectSpread> spreads_over(const Lattice& lattice, const std::vector<Pair>& pairs, MemoryBudget& memory,
                                       Monitor& monitor) {
  std::vector<std::vector<std::size_t>> with_cause(lattice.variables());
  for (std::size_t index = 0; index < pairs.size(); ++index) with_cause[pairs[index].cause].push_back(index);
  std::vector<EffectSpread> spreads(pairs.size());
  Lattice::Cursor cursor(lattice, memory);
  for (Lattice::Id id = 0; id < lattice.size(); ++id) {
    if (id % 64 == 0) monitor.check();
    for (const Lattice::Id out : lattice.edges_from(id)) {
      const Lattice::Edge& edge = lattice.edge(out);
      for (const std::size_t index : with_cause[edge.variable]) {
        EffectSpread& spread = spreads[index];
        if (lattice.contains(id, pairs[index].effect)) {
          spread.effect_first = true;
          continue;
        }
        cursor.move_to(id);
        const double estimate = cursor.covariance(edge.variable, pairs[index].effect) / edge.variance;
        if (!std::exchange(spread.cause_first, true)) spread.estimates = {estimate, estimate};
        spread.estimates = {std::min(spread.estimates.low, estimate), std::max(spread.estimates.high, estimate)};
      }
    }
  }
  return spreads;
}

}  // namespace

OrderSurvey survey_orders(const Moments& moments, const std::vector<Precedence>& admissible,
                          const std::vector<Pair>& pairs, double alpha, const CommonOptions& options,
                          Monitor& monitor) {
  const ImbalanceLaw law(moments.degrees_of_freedom(), moments.variables());
  MemoryBudget memory(options, options.memory_limit > 0 ? options.memory_limit : survey_memory(moments.variables()));
  OrderSurvey survey;
  const auto search = [&](double ratio, const std::vector<Pair>& surveyed) {
    try {
      const Lattice lattice = search_orderings(moments.factor, admissible, {.ratio = ratio}, memory, monitor);
      survey.best = lattice.best_order();
      survey.exact = true;
      if (!surveyed.empty()) survey.spreads = spreads_over(lattice, surveyed, memory, monitor);
    } catch (const SearchLimitError& error) {
      if (is_time_limit(error)) throw;  // Otherwise the survey says what it reached.
    }
  };
  if (!pairs.empty()) search(std::exp(law.critical(alpha)), pairs);
  if (!survey.exact) search(1, {});
  if (!survey.exact) survey.best = beam_order(moments.factor, admissible, memory, monitor);
  survey.equal_variance_pvalue = law.tail(imbalance(moments.factor, ordering_cost(moments.factor, survey.best)));
  return survey;
}

}  // namespace causalci::detail
