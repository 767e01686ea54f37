// Logistic regression with a slight ridge, which keeps the fit finite when the two classes separate.
#pragma once

#include <span>

#include "numeric/padded_columns.hpp"

namespace causalci::detail {

// It maximises the log-likelihood of the log odds B b, less c |b|^2 / 2, with c = 0.01 / n for n rows.
struct LogisticFit {
  // The columns of B, `basis`, are orthonormal and span the intercept. `outcome` is 0 or 1 in each row.
  void fit(std::span<const PaddedColumn> basis, const PaddedColumn& outcome, Monitor& monitor);
  // (B'WB + cI)^-1 right
  VectorXd solve(const VectorXd& right) const;

  PaddedColumn residuals;  // The outcome less its fitted chance p.
  PaddedColumn weights;    // p (1 - p), the diagonal of W.
  MatrixXd information;    // B'WB + cI
};

}  // namespace causalci::detail
