// Each horizon's sample from that of the horizon before, with no new regression on the lags.
//
// In a series with no gaps, the next horizon loses the last row and has a new outcome. Losing a row is the same as
// making its indicator a covariate. With m the indicator's residual at length 1, a residual u becomes u - (m.u) m, and
// each row's leverage grows by m^2. With k columns of lags that takes O(k) passes over the rows, in place of O(k^2).
#pragma once

#include <vector>

#include "adjustment/adjusted_sample.hpp"
#include "responses/lagged_series.hpp"

namespace causalci::detail {

class SharedLags {
 public:
  // From a sample after horizon 0, whose design must outlive this.
  SharedLags(const AdjustedSample& first, Pair pair, Monitor& monitor);

  // The sample of the next horizon, until the next call. It is null, then and ever after, where only a sample made
  // afresh is sure to be right: with gaps, fixed effects, a few-valued pair, a far row, or nearly dependent columns.
  const AdjustedSample* next(const Projection& projection);

 private:
  void regress_out_basis(PaddedColumn& column) const;
  void drop_last_row();
  // Returns its norm before the lags are regressed out.
  double replace_outcome(const Projection& projection);
  // Returns whether the columns, and the rows' leverages, are far from anything that needs special care.
  bool refactor(double outcome_norm);

  AdjustedSample sample_;
  Monitor& monitor_;
  std::vector<PaddedColumn> basis_;  // Orthonormal, by the design's positions: 1, the covariates, and the lost rows.
  bool usable_ = false;
};

}  // namespace causalci::detail
