// Which rows a regression uses, in which order, and with which weights and intercepts.
#pragma once

#include <span>
#include <vector>

#include "causalci/options.hpp"
#include "sample/clusters.hpp"
#include "sample/levels.hpp"

namespace causalci::detail {

// What only some methods take. All of it is borrowed.
struct DesignOptions {
  std::span<const int> cluster{};
  std::span<const double> weights{};
  bool curves = false;
  std::span<const int> categorical{};  // Variables whose values are labels.
  std::span<const Index> rows{};       // Use only these distinct rows of the data; all if empty.
  bool keep_singletons = false;        // Otherwise a row that is alone in its level is left out.
};

// A row's place in this order is its position. Each cluster's rows are adjacent, and within it, each absorbed level's.
class DesignRows {
 public:
  // Throws OptionError or DataError for unusable weights or clusters, or if no row is left.
  DesignRows(MatrixView data, const CommonOptions& options, const DesignOptions& extras);
  // Without a range of positions, and with no clusters.
  DesignRows without(Index first, Index count) const;

  Index size() const { return size_; }
  // The data's row at a position.
  Index operator[](Index position) const { return rows_.empty() ? position : rows_[position]; }
  bool in_data_order() const { return rows_.empty(); }
  const Clusters& clusters() const { return clusters_; }  // Only their starts.

  const std::vector<Levels>& categories() const { return categories_; }
  // The rows that each of some levels has.
  std::vector<int> level_sizes(const Levels& levels) const;
  // The category with most levels, which is absorbed by subtracting its means; -1 if there is none. One intercept is
  // then the only level.
  int absorbed() const { return absorbed_; }
  int level_of_row(Index row) const { return absorbed_ < 0 ? 0 : categories_[absorbed_][row]; }
  int level(Index position) const { return absorbed_ < 0 ? 0 : levels_[position]; }
  const std::vector<int>& absorbed_sizes() const { return absorbed_sizes_; }
  const std::vector<double>& absorbed_weights() const { return absorbed_weights_; }

  // Weights are scaled so that the largest is 1.
  bool weighted() const { return !root_weights_.empty(); }
  double root_weight(Index position) const { return weighted() ? root_weights_[position] : 1; }
  double weight(Index position) const { return root_weight(position) * root_weight(position); }
  double least_weight() const { return least_weight_; }

  // Data notes on the rows that were left out.
  const std::vector<Diagnostic>& notes() const { return notes_; }

 private:
  void drop_unweighted(std::span<const double> weights, Index data_rows);
  void drop_singletons(MatrixView data, const CommonOptions& options);
  void total_levels();

  std::vector<Index> rows_;  // Empty if they are all the data's rows, in order.
  Index size_;
  Clusters clusters_;
  std::vector<Levels> categories_;
  int absorbed_ = -1;
  std::vector<int> levels_, absorbed_sizes_;
  std::vector<double> root_weights_, absorbed_weights_;
  double least_weight_ = 1;
  std::vector<Diagnostic> notes_;
};

// How many of the levels have rows.
Index occupied_levels(const std::vector<int>& sizes);

}  // namespace causalci::detail
