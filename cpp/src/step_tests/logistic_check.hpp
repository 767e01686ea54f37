// Whether a few-valued variable v, cut in two, looks logistic in the variables A before it.
//
// Any law factors as "the continuous variables, and then v", so no test rejects an order for placing v last, and such
// an order would be the best by default. This check lowers its p-value where v would have to follow from A in a way
// that is far from logistic. It is the score test for adding two functions F to the fit of y = [v > cut] on a basis B
// of 1, the covariates and A. With fitted chances p, W = diag p (1 - p) and the ridge c of LogisticFit, let
//
//   G = F - B (B'WB + cI)^-1 B'WF.
//
// The statistic is (y - p)'G V^-1 G'(y - p), where V is G'WG; or with clusters, the sum of the outer products of each
// cluster's G'(y - p).
#pragma once

#include <vector>

#include "numeric/logistic_fit.hpp"
#include "step_tests/prefix_residuals.hpp"

namespace causalci::detail {

// The variable's distinct quartiles, each capped at its second largest value so that some rows lie above it.
std::vector<double> quartile_cuts(const TestedRows& rows, int variable);

// One thread's scratch space.
class LogisticCheck {
 public:
  LogisticCheck(const TestedRows& rows, Monitor& monitor);

  // `residuals` are conditioned on A, which has `placed` members.
  void fit(PrefixResiduals& residuals, int placed, int variable, double cut);
  double pvalue(const PaddedColumn& odd, const PaddedColumn& even);

 private:
  const TestedRows& rows_;
  Monitor& monitor_;
  std::vector<PaddedColumn> basis_;  // Of 1 and the covariates, and then of A.
  std::size_t fixed_columns_;
  PaddedColumn outcome_;
  LogisticFit fit_;
  std::vector<PaddedColumn> functions_;
};

}  // namespace causalci::detail
