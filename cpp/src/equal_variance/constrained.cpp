#include "equal_variance/constrained.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "equal_variance/suffix_bounds.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {
namespace {

// The best model with a given effect in a lattice of cause-first orderings. As in likelihood_union.cpp, the result is
// always a model's, and a start stays open until the bounds prove that it cannot do better.
class ConstrainedSearch {
 public:
  struct Optimum {
    double cost;
    Start start;
    Suffix suffix;
  };

  ConstrainedSearch(const Lattice& lattice, Pair pair, Resources& resources)
      : lattice_(lattice),
        resources_(resources),
        scan_(lattice, pair.effect, {pair.cause}, resources),
        bounds_(scan_, resources) {}

  // None if no model costs less than `ceiling`. The knots that one value needs also serve its neighbours.
  std::optional<Optimum> best_below(double value, double ceiling) {
    std::optional<Optimum> best;
    BlockVector<Start> open = still_open(scan_.starts(0), value, ceiling);
    for (int round = 1; open.size() > 0; ++round) {
      if (Optimum tried = likely_optimum(open, value); tried.cost < ceiling) {
        ceiling = tried.cost;
        best = std::move(tried);
        open = still_open(open, value, ceiling);
      }
      BlockVector<Claim> claims(resources_.memory);
      for (std::size_t k = 0; k < open.size(); ++k) claims.push_back(costs_at_least(open[k], value, ceiling));
      bounds_.refine(claims, round);
      open = still_open(open, value, ceiling);
    }
    return best;
  }

  std::vector<int> order_of(const Optimum& optimum) const {
    std::vector<int> order = lattice_.cheapest_prefix(optimum.start.state);
    order.push_back(edge(optimum.start).variable);
    for (const Term& term : optimum.suffix.model.terms) order.push_back(term.variable);
    for (const int v : lattice_.cheapest_suffix(optimum.suffix.end)) order.push_back(v);
    return order;
  }

 private:
  // Costs that differ by less than this share are equal, but for the rounding of their sums.
  static constexpr double cost_rounding = 4 * std::numeric_limits<double>::epsilon();
  static constexpr std::size_t starts_between_checks = 4096;

  const Lattice::Edge& edge(const Start& start) const { return lattice_.edge(start.edge); }
  double cheapest(const Start& start) const { return lattice_.cost_through(start.state, edge(start)); }
  // Cutting it short can only lower a cost, and so raise a p-value.
  double squared_shift(const Start& start, double value) const {
    return std::min((value - start.centre) * (value - start.centre) * edge(start).variance, largest_squared_shift / 2);
  }
  Claim costs_at_least(const Start& start, double value, double cost) const {
    return Claim::none_better(edge(start).child, squared_shift(start, value),
                              cost * (1 - cost_rounding) - cheapest(start));
  }

  BlockVector<Start> still_open(const BlockVector<Start>& starts, double value, double ceiling) const {
    BlockVector<Start> open(resources_.memory);
    for (std::size_t k = 0; k < starts.size(); ++k) {
      if (k % starts_between_checks == 0) resources_.monitor.check();
      if (!bounds_.proves(costs_at_least(starts[k], value, ceiling))) open.push_back(starts[k]);
    }
    return open;
  }

  // From the start with the least lower bound. The bounds are followed at the claim's own shift, because only there
  // do the rounds tighten them: they may jump where a power law takes over from a chord, however near that is.
  Optimum likely_optimum(const BlockVector<Start>& starts, double value) const {
    Start start = starts[0];
    double least = infinity;
    for (std::size_t k = 0; k < starts.size(); ++k) {
      if (k % starts_between_checks == 0) resources_.monitor.check();
      const Claim claim = costs_at_least(starts[k], value, 0);
      const double bound = cheapest(starts[k]) + bounds_.least_excess(claim.state, claim.z);
      if (bound < least) {
        least = bound;
        start = starts[k];
      }
    }
    const Claim claim = costs_at_least(start, value, 0);
    const double z = squared_shift(start, value);
    Suffix suffix = bounds_.likely_suffix(claim.state, claim.z);
    if (z > 0) suffix.model.divide_squared_shift(claim.z / z);
    minimise_cost(suffix.model, std::sqrt(z));
    const double cost = cheapest(start) + (suffix.path_excess + suffix.model.added_cost());
    return {cost, start, std::move(suffix)};
  }

  const Lattice& lattice_;
  Resources& resources_;
  EffectScan scan_;
  SuffixBounds bounds_;
};

// One cause-first ordering's problem, read off the triangular factor in that order.
struct SingleOrdering {
  SingleOrdering(const MatrixXd& factor, const std::vector<int>& order, Pair pair)
      : reordered(reorder_factor(factor, order)),
        cause(std::ranges::find(order, pair.cause) - order.begin()),
        effect(std::ranges::find(order, pair.effect) - order.begin()),
        centre(reordered(cause, effect) / reordered(cause, cause)) {
    for (Index k = cause + 1; k <= effect; ++k) {
      terms.push_back({std::abs(reordered(k, effect)), reordered(k, k) * reordered(k, k), order[k]});
    }
  }

  // Some model with this effect, whose cost is locally least.
  Inflations local_optimum(double value) const {
    const double shift = std::abs(value - centre) * reordered(cause, cause);
    Inflations model{terms, std::vector(terms.size(), 0.0)};
    model.ratios.back() = shift * shift / terms.back().variance;
    minimise_cost(model, shift);
    return model;
  }
  double cost(const Inflations& model) const { return reordered.diagonal().squaredNorm() + model.added_cost(); }

  MatrixXd reordered;
  Index cause, effect;
  double centre;
  std::vector<Term> terms;
};

}  // namespace

std::vector<double> constrained_costs(const MatrixXd& factor, const std::vector<Precedence>& admissible, Pair pair,
                                      const std::vector<double>& values, double cap, Resources& resources,
                                      ConstrainedOptimum* first) {
  if (values.empty()) return {};
  // Any one ordering's costs are upper bounds, so no ordering that costs more than the greatest of them matters.
  const std::vector<int> good = beam_order(factor, admissible, resources.memory, resources.monitor);
  const SingleOrdering single(factor, good, pair);
  std::vector<double> costs;
  costs.reserve(values.size());
  for (const double value : values) {
    resources.monitor.check();
    costs.push_back(single.cost(single.local_optimum(value)));
  }
  if (first != nullptr) *first = {good, single.local_optimum(values[0]).ratios};

  const double budget = std::min({cap, std::ranges::max(costs), widest_budget * ordering_cost(factor, good)});
  const Lattice lattice = search_orderings(factor, admissible, {.ratio = infinity, .absolute = budget},
                                           resources.memory, resources.monitor);
  ConstrainedSearch search(lattice, pair, resources);
  for (std::size_t index = 0; index < values.size(); ++index) {
    resources.monitor.set_progress(static_cast<double>(index) / static_cast<double>(values.size()));
    if (const auto best = search.best_below(values[index], std::min(costs[index], budget))) {
      costs[index] = best->cost;
      if (index == 0 && first != nullptr) *first = {search.order_of(*best), best->suffix.model.ratios};
    }
    if (costs[index] > budget) costs[index] = infinity;
  }
  return costs;
}

// With C the Cholesky factor in this order, I - B = U C^-1 for a lower triangular U with C's diagonal, and the cost
// is |U|^2. Let w = C^-1 (the total effects of the cause), scaled to w_cause = 1. Row k of U must be orthogonal to w,
// and the cheapest such row has entries -C_kk w_k w_l / (the sum of the earlier w^2).
ConstrainedModel constrained_model(const MatrixXd& factor, const ConstrainedOptimum& optimum, Pair pair, double value) {
  const std::vector<int>& order = optimum.order;
  const SingleOrdering single(factor, order, pair);
  MatrixXd weights = weights_along(factor, order);
  const auto scaled_residual = [&](Index k) {  // Row k of C^-1.
    VectorXd residual = -weights.col(order[k]);
    residual[order[k]] = 1;
    return VectorXd(residual / single.reordered(k, k));
  };
  VectorXd direction = scaled_residual(single.cause);  // The sum over earlier l of w_l (row l of C^-1).
  double earlier_squares = 1;
  for (Index k = single.cause + 1; k <= single.effect; ++k) {
    const double sign = (value < single.centre) == (single.reordered(k, single.effect) < 0) ? 1 : -1;
    const double w = sign * std::sqrt(optimum.ratios[k - single.cause - 1] * earlier_squares);
    const VectorXd residual = scaled_residual(k);
    weights.col(order[k]) += single.reordered(k, k) * w / earlier_squares * direction;
    direction += w * residual;
    earlier_squares += w * w;
  }
  return {weights, single.cost({single.terms, optimum.ratios})};
}

}  // namespace causalci::detail
