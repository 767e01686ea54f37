// The rows, for what second moments cannot give: empirical scores and kurtosis.
#pragma once

#include <algorithm>

#include "sample/moments.hpp"

namespace causalci::detail {

struct AdjustedRows {
  MatrixView data;
  const CommonOptions& options;
  Moments moments;
  Monitor& monitor;

  double size() const { return static_cast<double>(moments.rows); }

  // Calls visit(block) on the adjusted rows, a cache-sized block at a time, so that they are never copied whole.
  template <class Visit>
  void for_each_block(const Visit& visit) const {
    constexpr Index block_height = 128;
    MatrixXd block;
    VectorXd values(data.cols);
    for (Index first = 0; first < data.rows; first += block_height) {
      monitor.check();
      block.resize(std::min(block_height, data.rows - first), data.cols);
      for (Index row = 0; row < block.rows(); ++row) {
        moments.adjusted_row(data, options.adjust_for, first + row, values.data());
        block.row(row) = values;
      }
      visit(block);
    }
  }
};

}  // namespace causalci::detail
