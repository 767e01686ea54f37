// The variables, with those that are already in the causal order regressed out.
#pragma once

#include <vector>

#include "sample/weighted_sample.hpp"

namespace causalci::detail {

// A column with mean 0 and variance 1 that is never stored, as a mixture of two that are.
struct MixedColumn {
  const double* first = nullptr;
  const double* second = nullptr;
  double keep = 1;
  double add = 0;

  double operator[](Index row) const { return keep * first[row] + add * second[row]; }
};

// Works in the sample's own columns, and keeps them standardised.
//
// The factor's columns have the same inner products as the sample's, and go through the same steps. They give each
// correlation r, and 1 - r^2 without cancellation, in O(d).
class LingamResiduals {
 public:
  LingamResiduals(WeightedSample& sample, Monitor& monitor);

  const WeightedSample& sample() const { return sample_; }
  // For a placed variable, this is its residual on all those before it.
  MixedColumn column(int variable) const;
  // The residual of one remaining variable on another.
  MixedColumn residual(int variable, int regressor) const;
  void place(int variable, Monitor& monitor);

 private:
  WeightedSample& sample_;
  MatrixXd directions_;
  std::vector<int> remaining_;
};

}  // namespace causalci::detail
