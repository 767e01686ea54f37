// How much less than independent rows a clustered sample says about the errors' variances and shapes.
#pragma once

#include "sample/clusters.hpp"

namespace causalci::detail {

// The number of independent rows that would estimate the residuals' variance as well: their count over the design
// effect, which is the cluster-robust variance of the sum of squares over its variance for independent rows. It is at
// most `rows`, which it equals without clusters. The residuals have mean 0, and are in the rows' original order.
//
// It is conservative for a test of Gaussian shape. If two jointly Gaussian residuals have correlation r, their
// Hermite polynomials of degree k have correlation r^k, so that none of degree 3 or more is correlated more strongly
// than the squares are.
double effective_rows(const double* residuals, Index rows, const Clusters& clusters);

}  // namespace causalci::detail
