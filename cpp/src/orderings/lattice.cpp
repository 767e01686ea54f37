#include "orderings/lattice.hpp"

#include <algorithm>
#include <atomic>

#include "sample/moments.hpp"

namespace causalci::detail {

Lattice::Lattice(const MatrixXd& factor, const std::vector<int>& order, MemoryBudget& budget)
    : factor_(reorder_factor(factor, order)),
      position_(order.size()),
      set_words_((order.size() + 63) / 64),
      key_words_(set_words_),
      states_(budget),
      edges_(budget),
      keys_(budget) {
  for (int position = 0; position < variables(); ++position) position_[order[position]] = position;
}

VariableSet Lattice::positions_in(Id id) const {
  VariableSet set;
  for (std::size_t word = 0; word < set_words_; ++word) set.words[word] = keys_[id * key_words_ + word];
  return set;
}

double Lattice::find_costs_after(Monitor& monitor) {
  double greatest_cost = 0;
  for (int depth = variables(); depth >= 0; --depth) {
    std::vector<double> greatest_by_part(layer(depth).part_count());
    for_each_part(layer(depth), monitor, [&](Stretch part, std::size_t index, int) {
      double greatest = 0;
      for (const Id id : part.ids()) {
        double least_after = depth == variables() ? 0 : infinity, greatest_after = 0;
        for (const Id out : edges_from(id)) {
          const double after = edges_[out].variance + states_[edges_[out].child].after;
          least_after = std::min(least_after, after);
          greatest_after = std::max(greatest_after, after);
        }
        states_[id].after = least_after;
        greatest = std::max(greatest, states_[id].before + std::max(least_after, greatest_after));
      }
      greatest_by_part[index] = greatest;
    });
    for (const double cost : greatest_by_part) greatest_cost = std::max(greatest_cost, cost);
  }
  return greatest_cost;
}

// Whether the cheapest ordering through the edge is. A state's cheapest edge counts whatever rounding says, so that no
// path dangles.
bool Lattice::is_within_budget(const State& state, const Edge& edge) const {
  const double after = edge.variance + states_[edge.child].after;
  return after < infinity && (state.before + after <= budget_ || after <= state.after);
}

// Layer by layer, what is kept is copied out and then written back nearer the front, over what has been read already.
void Lattice::trim(MemoryBudget& memory, Monitor& monitor) {
  constexpr Id dropped = std::numeric_limits<Id>::max();
  struct Kept {
    std::vector<Edge> edges;
    std::vector<Id> first_edges;  // Of each state of the part, within `edges`.
    Id offset = 0;                // Of `edges` in the trimmed lattice.
  };
  std::vector<Kept> parts;
  MemoryCharge charge(memory);
  // The new ids of this layer's states, and of the next one's.
  std::vector<Id> renamed{least_cost() <= budget_ && least_cost() < infinity ? 0 : dropped}, renamed_children;
  std::vector<Id> starts{0, renamed[0] == dropped ? Id{0} : Id{1}};
  Id edge_total = 0;
  for (int depth = 0; depth <= variables(); ++depth) {
    const Stretch states = layer(depth), children = depth < variables() ? layer(depth + 1) : Stretch{};
    std::vector<std::atomic<bool>> reached(children.size());
    parts.resize(states.part_count());
    for_each_part(states, monitor, [&](Stretch part, std::size_t index, int) {
      Kept kept = std::move(parts[index]);
      kept.edges.clear();
      kept.first_edges.clear();
      for (const Id id : part.ids()) {
        kept.first_edges.push_back(static_cast<Id>(kept.edges.size()));
        if (renamed[id - states.begin] == dropped) continue;
        for (const Id out : edges_from(id)) {
          if (!is_within_budget(states_[id], edges_[out])) continue;
          kept.edges.push_back(edges_[out]);
          std::atomic<bool>& flag = reached[edges_[out].child - children.begin];
          if (!flag.load(std::memory_order_relaxed)) flag.store(true, std::memory_order_relaxed);
        }
      }
      parts[index] = std::move(kept);
    });

    const Id first_edge = edge_total;
    for (Kept& kept : parts) kept.offset = std::exchange(edge_total, edge_total + static_cast<Id>(kept.edges.size()));
    charge.resize((edge_total - first_edge) * sizeof(Edge));
    Id state_total = starts.back();
    renamed_children.resize(children.size());
    for (Id k = 0; k < children.size(); ++k) {
      renamed_children[k] = reached[k].load(std::memory_order_relaxed) ? state_total++ : dropped;
    }
    if (depth < variables()) starts.push_back(state_total);

    for_each_part(states, monitor, [&](Stretch, std::size_t index, int) {
      Id out = parts[index].offset;
      for (const Edge& edge : parts[index].edges) {
        edges_[out++] = {edge.variance, renamed_children[edge.child - children.begin], edge.variable};
      }
    });
    for (Id k = 0; k < states.size(); ++k) {
      if (renamed[k] == dropped) continue;
      const Kept& kept = parts[k / Stretch::part_size];
      const Id from = states.begin + k, to = renamed[k];
      states_[to] = {states_[from].before, states_[from].after, kept.offset + kept.first_edges[k % Stretch::part_size]};
      for (std::size_t word = 0; word < key_words_; ++word)
        keys_[to * key_words_ + word] = keys_[from * key_words_ + word];
    }
    std::swap(renamed, renamed_children);
  }
  layer_starts_ = std::move(starts);
  states_.truncate(layer_starts_.back());
  edges_.truncate(edge_total);
  keys_.truncate(layer_starts_.back() * key_words_);
}

std::vector<int> Lattice::cheapest_prefix(Id id) const {
  std::vector<int> prefix;
  while (id != 0) {
    double least = infinity;
    Id best_parent = 0;
    int variable = 0;
    for (const Id parent : layer(depth(id) - 1).ids()) {
      for (const Id out : edges_from(parent)) {
        const Edge& step = edges_[out];
        if (step.child != id || states_[parent].before + step.variance >= least) continue;
        least = states_[parent].before + step.variance;
        best_parent = parent;
        variable = step.variable;
      }
    }
    prefix.push_back(variable);
    id = best_parent;
  }
  std::ranges::reverse(prefix);
  return prefix;
}

Lattice::Id Lattice::cheapest_edge(Id id) const {
  const auto cost = [&](Id out) { return edges_[out].variance + states_[edges_[out].child].after; };
  return std::ranges::min(edges_from(id), {}, cost);
}

std::vector<int> Lattice::cheapest_suffix(Id id) const {
  std::vector<int> suffix;
  while (!edges_from(id).empty()) {
    const Edge& step = edges_[cheapest_edge(id)];
    suffix.push_back(step.variable);
    id = step.child;
  }
  return suffix;
}

std::vector<std::vector<bool>> Lattice::may_precede() const {
  std::vector<VariableSet> earlier(variables());
  for (Id id = 0; id < size(); ++id) {
    const VariableSet placed = positions_in(id);
    for (const Id out : edges_from(id)) earlier[edges_[out].variable] |= placed;
  }
  std::vector precedes(variables(), std::vector<bool>(variables()));
  for (int a = 0; a < variables(); ++a) {
    for (int b = 0; b < variables(); ++b) precedes[a][b] = earlier[b].contains(position_[a]);
  }
  return precedes;
}

}  // namespace causalci::detail
