#include "orderings/search.hpp"

#include <algorithm>
#include <cmath>

#include "orderings/completion_bound.hpp"
#include "orderings/forecast.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {
namespace {

// Keeps the steps that an ordering within the ceiling could take, given an ordering whose factor this is. No such
// ordering loses a step, since its cost is at least `before` plus the completion bound. So `before` is exact for every
// state on one.
StepRule steps_within(const MatrixXd& factor, Ceiling ceiling) {
  CompletionBound bound(factor);
  const double budget = std::min(ceiling.ratio * factor.diagonal().squaredNorm(), ceiling.absolute);
  const double limit = budget * (1 + bound.rounding());
  return [bound = std::move(bound), limit](const Expansion& state, std::vector<int>& next) mutable {
    if (next.empty()) return;
    const double allowed = limit - state.before;
    const double slack = allowed - bound.evaluate(state.rest, state.variances, state.log_determinant, allowed);
    if (slack < 0) next.clear();
    std::erase_if(next, [&](int v) { return bound.gain_if_next(v) > slack; });
  };
}

// Sweeps with ever wider beams, each pruning against the best ordering so far, until one drops no state.
Lattice widen_beams(const MatrixXd& factor, const std::vector<Precedence>& admissible, Ceiling ceiling,
                    std::size_t widest, std::vector<int>& order, MemoryBudget& memory, Monitor& monitor) {
  order = least_variance_order(factor, admissible[0]);
  // A state costs up to d^3 steps, so among many variables the second beam is narrower, or is left out.
  const double crowding = std::max(static_cast<double>(factor.cols()) / 64, 1.0);
  const std::size_t second =
      crowding > 2 ? widest : std::min(static_cast<std::size_t>(1024 / std::pow(crowding, 3)), widest);
  for (std::size_t width = 32;; width = width < second ? second : widest) {
    const MatrixXd reordered = reorder_factor(factor, order);
    Sweep sweep =
        sweep_lattice(factor, order, admissible, steps_within(reordered, ceiling),
                      {.ceiling = ceiling, .beam_width = width, .rule_only_saves_time = true}, memory, monitor);
    if (sweep.lattice.least_cost() < reordered.diagonal().squaredNorm()) order = sweep.lattice.best_order();
    if (width == widest || sweep.complete) return std::move(sweep.lattice);
  }
}

}  // namespace

std::vector<int> least_variance_order(MatrixXd columns, const Precedence& earlier) {
  const int size = static_cast<int>(columns.cols());
  std::vector<int> order;
  for (VariableSet placed; std::ssize(order) < size;) {
    int next = -1;
    double least = infinity;
    for (int v = 0; v < size; ++v) {
      if (placed.contains(v) || !placed.includes(earlier[v])) continue;
      if (const double variance = columns.col(v).squaredNorm(); next < 0 || variance < least) {
        next = v;
        least = variance;
      }
    }
    order.push_back(next);
    placed.insert(next);
    for (int v = 0; v < size; ++v) {
      if (!placed.contains(v)) columns.col(v) -= columns.col(v).dot(columns.col(next)) / least * columns.col(next);
    }
  }
  return order;
}

Lattice search_orderings(const MatrixXd& factor, const std::vector<Precedence>& admissible, Ceiling ceiling,
                         MemoryBudget& memory, Monitor& monitor) {
  std::vector<int> order;
  return widen_beams(factor, admissible, ceiling, SIZE_MAX, order, memory, monitor);
}

std::vector<int> beam_order(const MatrixXd& factor, const std::vector<Precedence>& admissible, MemoryBudget& memory,
                            Monitor& monitor) {
  std::vector<int> order;
  try {
    widen_beams(factor, admissible, {}, factor.cols() <= 64 ? 1024 : 32, order, memory, monitor);
  } catch (const SearchLimitError& error) {
    if (is_time_limit(error)) throw;  // Otherwise `order` is the best of the beams that fitted.
  }
  return order;
}

double ordering_cost(const MatrixXd& factor, const std::vector<int>& order) {
  return reorder_factor(factor, order).diagonal().squaredNorm();
}

double imbalance(const MatrixXd& factor, double cost) {
  return std::log(cost / static_cast<double>(factor.cols())) - 2 * factor.diagonal().array().log().mean();
}

}  // namespace causalci::detail
