// Columns that are known only by their inner products, which is all that a slope needs.
#pragma once

#include <vector>

#include "causalci/options.hpp"
#include "numeric/dense.hpp"
#include "sample/design.hpp"

namespace causalci::detail {

struct FactoredColumns {
  FactoredColumns() = default;
  // `matrix` belongs to the design's columns from `first` on.
  FactoredColumns(MatrixXd matrix, const Design& design, int first);

  // With some columns regressed out; `rank` counts those that added something. Only the `kept` columns remain usable,
  // and they keep their indices.
  FactoredColumns given_columns(const std::vector<int>& controls, const std::vector<int>& kept) const;
  // What converts a slope of one column on another to the data's own units.
  double unit(Pair pair) const { return scales[pair.cause] / scales[pair.effect]; }

  MatrixXd factor;      // Its columns have the same inner products as the real ones, in far fewer rows.
  VectorXd scales;      // What each column was multiplied by.
  VectorXd negligible;  // A residual sum of squares up to this is rounding error, and the column then adds nothing.
  Index rank = 0;       // Of the columns that are regressed out.
};

}  // namespace causalci::detail
