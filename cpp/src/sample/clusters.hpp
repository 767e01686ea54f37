// Rows that may depend on each other within groups.
#pragma once

#include <span>
#include <vector>

#include "causalci/diagnostic.hpp"
#include "numeric/dense.hpp"

namespace causalci::detail {

// The rows, arranged so that each cluster's are adjacent. Both lists are empty if the rows are independent.
struct Clusters {
  Clusters() = default;
  // From a code for each row, or none. Throws OptionError unless there is one for each row, and DataError unless
  // there are two clusters or more.
  Clusters(std::span<const int> codes, Index row_count);
  // The same for some of the rows. Within a cluster they keep their order.
  Clusters(std::span<const int> codes, Index row_count, std::vector<Index> used_rows);

  bool empty() const { return starts.empty(); }
  Index count() const { return empty() ? 0 : std::ssize(starts) - 1; }
  // Puts one column's values in the order of `rows`.
  void arrange(double* column) const;

  std::vector<Index> rows;    // The original row at each position.
  std::vector<Index> starts;  // Each cluster's first position, and then the number of rows.
};

// 0, 1, ..., count - 1.
std::vector<Index> first_rows(Index count);

// The caution "few_clusters", if it applies.
std::vector<Diagnostic> cluster_diagnostics(const Clusters& clusters);

}  // namespace causalci::detail
