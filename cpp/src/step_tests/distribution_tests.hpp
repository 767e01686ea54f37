// Tests that a variable has the same centre and spread in an experiment as in the reference.
//
// Over the N rows of the two, let u be the variable's midranks divided by N. Regress the experiment's indicator on 1, u
// and u^2: (N - 1) R^2 is chi-square, with a degree of freedom for each of u and u^2 that is not redundant.
//
// With covariates, u is tanh of the variable's standardised residual: ranks would break its ties in the covariates'
// order, which may differ between the environments. They are regressed out of the indicator too, which removes the
// first-order effect of having estimated them.
#pragma once

#include "runtime/parallel.hpp"
#include "step_tests/environment_layout.hpp"

namespace causalci::detail {

// (environment, variable): the p-values, unadjusted. NaN for the reference and for targets.
Matrix distribution_pvalues(const EnvironmentLayout& layout, Monitor& monitor);

}  // namespace causalci::detail
