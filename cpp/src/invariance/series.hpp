// The checked data as a series in time: its columns' scales, its gaps, and its division into blocks.
#pragma once

#include <string>
#include <vector>

#include "invariance/settings.hpp"
#include "numeric/dense.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail::invariance {

// One column, and the map (value - shift) * scale that brings it near the unit interval for the solves.
struct Column {
  const double* values = nullptr;
  Index stride = 0;
  double shift = 0;
  double scale = 1;  // A power of two.
  double key = 0;    // Orders the columns in a way that their positions and units do not affect.

  double scaled(Index row) const { return (values[row * stride] - shift) * scale; }
};

// The rows that can be used with some lag order, in blocks.
struct Partition {
  std::vector<Index> rows;    // Block after block, each in time order.
  std::vector<Index> starts;  // Where each block begins among `rows`, and then their count.
  std::vector<Index> grid;    // In original rows. Empty with known environments.

  Index blocks() const { return std::ssize(starts) - 1; }
  Index size(Index block) const { return starts[block + 1] - starts[block]; }
  Index smallest_block() const;
};

class Series {
 public:
  // Reads the target, the covariates and the predictors, and with lags all the other columns too.
  Series(MatrixView data, int target, const std::vector<int>& predictors, const InvarianceOptions& options,
         Monitor& monitor);

  const InvarianceOptions& options() const { return options_; }
  Monitor& monitor() const { return monitor_; }
  int target() const { return target_; }
  int variables() const { return static_cast<int>(data_.cols); }
  Index rows() const { return data_.rows; }
  // The covariates are numbered after the variables.
  const Column& column(int index) const { return columns_[index]; }
  // The draws depend on the order of the design's columns. This order makes relabelling them change nothing.
  std::vector<int> in_canonical_order(std::vector<int> columns) const;

  // The rows before any were dropped, and a row's place among them.
  Index original_rows() const { return positions_.empty() ? data_.rows : std::ssize(options_.kept_rows); }
  Index position(Index row) const { return positions_.empty() ? row : positions_[row]; }

  // The columns of the regression on a set of this size.
  Index regressors(int lags, Index set_size) const {
    return 1 + options_.adjust_for.cols + lags * data_.cols + set_size;
  }
  // The blocks that the options ask for. The default grid suits sets up to this size.
  Partition partition(int lags, Index set_size) const;
  // The same, or a DataError if the rows or a block are too few for the test.
  Partition checked_partition(int lags, Index set_size) const;
  // The highest order that AIC may choose.
  int most_lags(Index set_size) const;
  std::string block_name(const Partition& partition, Index block) const;

 private:
  void measure_columns(const std::vector<int>& used);
  void read_grid();
  std::vector<Index> usable_rows(int lags) const;
  Index least_block_size(Index regressor_count) const;
  Index ample_block_size(Index regressor_count) const;

  MatrixView data_;
  int target_;
  const InvarianceOptions& options_;
  Monitor& monitor_;
  std::vector<Column> columns_;
  std::vector<Index> positions_;  // Empty if no row was dropped.
  std::vector<Index> grid_;       // The options' grid with both ends, if there is one.
};

}  // namespace causalci::detail::invariance
