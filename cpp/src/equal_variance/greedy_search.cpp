#include "equal_variance/greedy_search.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "sample/parent_regression.hpp"

namespace causalci::detail {
namespace {

constexpr int greedy_random_starts = 4;

// A move, or a later start, must lower T edge_price^edges by this factor, which rounding alone cannot.
constexpr double greedy_least_gain = 1 - 1e-11;

// About one edge for each variable, along a random order.
std::vector<Pair> greedy_sparse_graph(int size, RandomStream random) {
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  random.shuffle(order);
  std::vector<Pair> edges;
  for (int later = 1; later < size; ++later) {
    for (int earlier = 0; earlier < later; ++earlier) {
      if (random.uniform() * size < 2) edges.push_back({order[earlier], order[later]});
    }
  }
  return edges;
}

// All ones if the set holds the variable, and otherwise 0.
GreedySet greedy_mask(GreedySet set, int variable) { return GreedySet{0} - ((set >> variable) & 1); }

}  // namespace

GreedySearch::GreedySearch(const std::vector<Precedence>& admissible, int table_limit)
    : size_(static_cast<int>(admissible[0].size())),
      starts_(1),
      variances_(table_limit),
      variance_(size_),
      change_(size_, size_) {
  for (const Precedence& precedence : admissible) {
    Sets& sets = admissible_.emplace_back();
    for (const VariableSet& earlier : precedence) sets.push_back(earlier.words[0]);
  }
  for (int start = 0; start < greedy_random_starts; ++start) {
    starts_.push_back(greedy_sparse_graph(size_, RandomStream(0, start)));
  }
}

FittedGraph GreedySearch::fit(const MatrixXd& factor, Index rows, Monitor& monitor) {
  variances_.reset(factor);
  edge_price_ = std::exp(std::log(static_cast<double>(rows)) / static_cast<double>(rows * size_));
  std::vector<int> order(size_);
  std::iota(order.begin(), order.end(), 0);
  variance_ = factor.colwise().squaredNorm();
  std::ranges::sort(order, {}, [&](int v) { return std::pair(variance_[v], v); });

  double least = std::numeric_limits<double>::infinity();
  Sets best_parents, best_earlier;
  for (const Sets& required : admissible_) {
    required_ = required;
    for (const std::vector<Pair>& start : starts_) {
      start_from(start, order);
      if (const double cost = descend(monitor); cost < least * greedy_least_gain) {
        least = cost;
        best_parents = parents_;
        best_earlier = earlier_;
      }
    }
  }

  std::ranges::stable_sort(order, {}, [&](int v) { return std::popcount(best_earlier[v]); });
  FittedGraph graph{order, MatrixXd::Zero(size_, size_), MatrixXd::Zero(size_, size_)};
  std::vector<int> parents;
  for (int v = 0; v < size_; ++v) {
    parents.clear();
    for (GreedySet rest = best_parents[v]; rest != 0; rest &= rest - 1) parents.push_back(std::countr_zero(rest));
    regress_on_parents(factor, parents, v, graph.weights);
    for (int u = 0; u < size_; ++u) graph.precedes(u, v) = static_cast<double>((best_earlier[v] >> u) & 1);
  }
  return graph;
}

void GreedySearch::start_from(const std::vector<Pair>& ranked_edges, const std::vector<int>& by_variance) {
  parents_.assign(size_, 0);
  earlier_ = required_;
  for (const Pair edge : ranked_edges) {
    const int cause = by_variance[edge.cause], effect = by_variance[edge.effect];
    if ((earlier_[cause] & greedy_bit(effect)) == 0) add_edge(cause, effect);
  }
  for (int v = 0; v < size_; ++v) rescore(v);
}

// Returns T edge_price^edges at the local optimum.
double GreedySearch::descend(Monitor& monitor) {
  int edges = 0;
  for (const GreedySet parents : parents_) edges += std::popcount(parents);
  double total = variance_.sum(), price = std::pow(edge_price_, edges);
  for (int step = 0;; ++step) {
    if (step % 64 == 0) monitor.check();
    const Move move = best_move(total);
    if (move.cause < 0) return total * price;
    const bool removes = (parents_[move.effect] & greedy_bit(move.cause)) != 0;
    const double next_price = move.reverses ? price : removes ? price / edge_price_ : price * edge_price_;
    apply(move);
    // Nearly dependent columns can make a predicted gain vanish. Stopping then rules out a cycle of moves.
    const double next_total = variance_.sum();
    if (!(next_total * next_price < total * price * greedy_least_gain)) return next_total * next_price;
    total = next_total;
    price = next_price;
  }
}

// A branch on whether a move is legal, or the best so far, would be unpredictable. So each move is written into the
// last 13 bits of its cost, and the least is found among integers, which are ordered as the doubles' sizes are.
GreedySearch::Move GreedySearch::best_move(double total) const {
  constexpr std::int64_t move_bits = (1 << 13) - 1, reversal = 1 << 12, never = INT64_MAX;
  const auto tagged = [](double cost, std::int64_t move, GreedySet illegal) {
    const std::int64_t bits = (std::bit_cast<std::int64_t>(cost) & ~move_bits) | move;
    return (bits | static_cast<std::int64_t>(illegal)) & never;
  };
  const std::array prices{edge_price_, 1 / edge_price_};
  const std::int64_t staying = tagged(total * greedy_least_gain, 0, 0);
  std::int64_t least = staying;
  for (int v = 0; v < size_; ++v) {
    const GreedySet parents = parents_[v], direct = parents | required_[v];
    GreedySet indirect = required_[v];  // What comes before v for a reason other than its own edge.
    for (int u = 0; u < size_; ++u) {
      indirect |= earlier_[u] & greedy_mask(direct, u);
      const double cost = (total + change_(u, v)) * prices[(parents >> u) & 1];
      least = std::min(least, tagged(cost, u * 64 + v, greedy_mask(earlier_[u] | greedy_bit(u), v)));
    }
    for (GreedySet rest = parents & ~indirect; rest != 0; rest &= rest - 1) {
      const int u = std::countr_zero(rest);
      least = std::min(least, tagged(total + change_(u, v) + change_(v, u), reversal + u * 64 + v, 0));
    }
  }
  if (least == staying) return {};
  return {static_cast<int>(least >> 6 & 63), static_cast<int>(least & 63), (least & reversal) != 0};
}

void GreedySearch::apply(Move move) {
  if ((parents_[move.effect] & greedy_bit(move.cause)) == 0) {
    add_edge(move.cause, move.effect);
  } else {
    parents_[move.effect] &= ~greedy_bit(move.cause);
    if (move.reverses) {
      parents_[move.cause] |= greedy_bit(move.effect);
      rescore(move.cause);
    }
    find_earlier();
  }
  rescore(move.effect);
}

void GreedySearch::add_edge(int cause, int effect) {
  parents_[effect] |= greedy_bit(cause);
  const GreedySet gained = earlier_[cause] | greedy_bit(cause);
  earlier_[effect] |= gained;
  for (GreedySet& earlier : earlier_) earlier |= gained & greedy_mask(earlier, effect);
}

// Warshall's algorithm.
void GreedySearch::find_earlier() {
  for (int v = 0; v < size_; ++v) earlier_[v] = parents_[v] | required_[v];
  for (int via = 0; via < size_; ++via) {
    const GreedySet gained = earlier_[via];
    for (GreedySet& earlier : earlier_) earlier |= gained & greedy_mask(earlier, via);
  }
}

void GreedySearch::rescore(int variable) {
  variance_[variable] = variances_.neighbourhood(variable, parents_[variable], change_.col(variable).data());
}

}  // namespace causalci::detail
