// Branch and bound over the subset lattice.
#pragma once

#include <vector>

#include "orderings/lattice.hpp"
#include "orderings/precedence.hpp"
#include "orderings/sweep.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail {

// What one job may spend, and its link to the caller.
struct Resources {
  explicit Resources(const CommonOptions& options) : monitor(options), memory(options) {}

  Monitor monitor;
  MemoryBudget memory;
};

// Every admissible ordering within the ceiling; empty if there is none. Throws SearchLimitError past the memory budget.
Lattice search_orderings(const MatrixXd& factor, const std::vector<Precedence>& admissible, Ceiling ceiling,
                         MemoryBudget& memory, Monitor& monitor);

// Always the least conditional variance next, by Gram-Schmidt on the factor's columns.
std::vector<int> least_variance_order(MatrixXd columns, const Precedence& earlier);

// A good admissible ordering by beam search, for when the exact search is out of reach.
std::vector<int> beam_order(const MatrixXd& factor, const std::vector<Precedence>& admissible, MemoryBudget& memory,
                            Monitor& monitor);

double ordering_cost(const MatrixXd& factor, const std::vector<int>& order);

// log(cost / d) - log(det S) / d, which is 0 when the conditional variances are equal. See ImbalanceLaw.
double imbalance(const MatrixXd& factor, double cost);

}  // namespace causalci::detail
