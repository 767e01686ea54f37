// Peters and Buehlmann's greedy DAG search (2014), for equal error variances.
#pragma once

#include <vector>

#include "causalci/greedy.hpp"
#include "equal_variance/greedy_variances.hpp"
#include "orderings/precedence.hpp"
#include "sample/resampling.hpp"

namespace causalci::detail {

// One thread's searches. Each minimises the BIC, (n d / 2) log T + (log n / 2) edges, where T is the sum of the
// residual variances, by always making the best addition, removal or reversal of one edge.
//
// It starts from the empty graph and from four sparse random ones, under each admissible partial order. Those graphs
// are drawn once, over the ranks of the variances, so the fit depends on neither a seed nor the order of the columns.
class GreedySearch {
 public:
  explicit GreedySearch(const std::vector<Precedence>& admissible,
                        int table_limit = GreedyVariances::default_table_limit);

  FittedGraph fit(const MatrixXd& factor, Index rows, Monitor& monitor);

 private:
  using Sets = std::vector<GreedySet>;  // One for each variable.

  struct Move {
    int cause = -1;  // No move helps.
    int effect = -1;
    bool reverses = false;  // Otherwise the edge is added if it is absent, and removed if it is present.
  };

  void start_from(const std::vector<Pair>& ranked_edges, const std::vector<int>& by_variance);
  double descend(Monitor& monitor);
  Move best_move(double total) const;
  void apply(Move move);
  void add_edge(int cause, int effect);
  void find_earlier();
  void rescore(int variable);

  int size_;
  std::vector<Sets> admissible_;
  std::vector<std::vector<Pair>> starts_;
  GreedyVariances variances_;
  double edge_price_ = 1;  // The BIC orders graphs as T edge_price^edges does.

  // The current graph.
  Sets required_;  // The variables that the knowledge puts before each.
  Sets parents_;
  Sets earlier_;  // The transitive closure of both.
  VectorXd variance_;
  MatrixXd change_;  // (u, v): what v's variance gains if u joins or leaves its parents.
};

}  // namespace causalci::detail
