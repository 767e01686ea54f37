// The orderings within a budget, as paths through subsets.
//
// With equal error variances, an ordering's log-likelihood is -(n d / 2) log T + const, where its cost T is the sum
// over the variables of the variance given those before. Each term depends on which variables come before, not on
// their order, so orderings are paths from the empty set to the full one, and 2^d sets stand for d! orderings.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <ranges>
#include <vector>

#include "orderings/conditioner.hpp"
#include "orderings/stretch.hpp"
#include "runtime/memory.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

// Holds every admissible ordering within the budget; each state and edge lies on one. A path that joins two of them
// may cost more. State 0 is the empty set, and children come after their parents. Where prior knowledge lists
// candidate graphs, a state also records which are still possible, so that paths and orderings correspond one to one.
class Lattice {
 public:
  using Id = std::uint32_t;
  struct State {
    double before;  // The least cost of reaching it.
    double after;   // The least cost of finishing from it.
    Id first_edge;
  };
  struct Edge {
    double variance;  // Of the variable that it places, given the state.
    Id child;
    int variable;
  };

  // Conditional covariances at the lattice's states; fastest when they are visited in order, or in reverse.
  class Cursor {
   public:
    Cursor(const Lattice& lattice, MemoryBudget& budget) : lattice_(lattice), conditioner_(lattice.factor_, budget) {}
    void move_to(Id state) { conditioner_.condition_on(lattice_.positions_in(state)); }
    double covariance(int u, int v) const {
      return conditioner_.covariance(lattice_.position_[u], lattice_.position_[v]);
    }

   private:
    const Lattice& lattice_;
    Conditioner conditioner_;
  };

  bool empty() const { return size() == 0; }
  Id size() const { return static_cast<Id>(states_.size()); }
  std::size_t edge_count() const { return edges_.size(); }
  int variables() const { return static_cast<int>(position_.size()); }
  double budget() const { return budget_; }
  double least_cost() const { return empty() ? infinity : states_[0].after; }

  // The states that hold this many variables.
  Stretch layer(int depth) const { return {layer_starts_[depth], layer_starts_[depth + 1]}; }
  const State& state(Id id) const { return states_[id]; }
  const Edge& edge(Id id) const { return edges_[id]; }
  auto edges_from(Id id) const {
    const Id end = id + 1 < size() ? states_[id + 1].first_edge : static_cast<Id>(edges_.size());
    return std::views::iota(states_[id].first_edge, end);
  }
  bool contains(Id id, int variable) const {
    const int position = position_[variable];
    return ((keys_[id * key_words_ + (position >> 6)] >> (position & 63)) & 1) != 0;
  }
  int depth(Id id) const {
    return static_cast<int>(std::ranges::upper_bound(layer_starts_, id) - layer_starts_.begin()) - 1;
  }
  // The least cost of an ordering that uses this edge.
  double cost_through(Id id, const Edge& edge) const {
    return states_[id].before + (edge.variance + states_[edge.child].after);
  }

  // [a][b]: some ordering within the budget has a before b.
  std::vector<std::vector<bool>> may_precede() const;

  Id cheapest_edge(Id id) const;
  // The variables along a cheapest path from the empty set to the state, and from the state to the full set.
  std::vector<int> cheapest_prefix(Id id) const;
  std::vector<int> cheapest_suffix(Id id) const;
  std::vector<int> best_order() const { return cheapest_suffix(0); }

 private:
  friend class LatticeSweep;

  Lattice(const MatrixXd& factor, const std::vector<int>& order, MemoryBudget& budget);
  VariableSet positions_in(Id id) const;
  // Returns the greatest cost_through of any edge; infinity if a path ends early.
  double find_costs_after(Monitor& monitor);
  bool is_within_budget(const State& state, const Edge& edge) const;
  void trim(MemoryBudget& memory, Monitor& monitor);

  MatrixXd factor_;            // With the variables in a good order; sets are stored by position in it.
  std::vector<int> position_;  // By variable.
  std::size_t set_words_;
  std::size_t key_words_;  // The set's words, then a bit for each candidate graph if there are several.
  double budget_ = 0;
  std::vector<Id> layer_starts_;  // By depth, and then the number of states.
  BlockVector<State> states_;
  BlockVector<Edge> edges_;
  BlockVector<std::uint64_t> keys_;
};

}  // namespace causalci::detail
