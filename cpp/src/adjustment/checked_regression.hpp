// One regression of an answer, as its checks see it.
#pragma once

#include <optional>
#include <vector>

#include "adjustment/adjusted_sample.hpp"

namespace causalci::detail {

class CheckedRegression {
 public:
  // The sample has only its covariates regressed out, and must outlive this.
  CheckedRegression(const AdjustedSample& whole, Pair of_pair, std::vector<int> variables, Monitor& monitor);

  const Design& design() const { return *sample.design; }
  // By position, scaled and weighted: the cause's residual on the controls, and the regression's residual.
  auto cause_residuals() const { return Eigen::ArrayXd::Map(residuals().columns[pair.cause].data(), sample.rows); }
  auto errors() const {
    return Eigen::ArrayXd::Map(residuals().columns[pair.effect].data(), sample.rows) - slope * cause_residuals();
  }
  // As the data have it.
  double value(int variable, Index position) const { return design().data()(design().source_row(position), variable); }
  // The design's columns for the covariates and the controls, without the indicators of the covariates.
  std::vector<int> control_columns() const;
  // The rows for a check that fits a model of its own: all of them, or in a long table about 20,000, spread evenly.
  // Small absorbed levels stay whole.
  std::vector<Index> sampled_positions() const;

  const AdjustedSample& sample;
  Pair pair;
  std::vector<int> controls;
  double cause_squares = 0, slope = 0;  // On the sample's scale.

 private:
  const AdjustedSample& residuals() const { return given_controls_ ? *given_controls_ : sample; }

  std::optional<AdjustedSample> given_controls_;
};

}  // namespace causalci::detail
