// Means and covariances, kept as a triangular factor. Forming the covariance matrix would square the condition
// number, which strong effects make fatal.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "causalci/options.hpp"
#include "numeric/dense.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail {

class Design;

// The data after the intercepts and the covariates are regressed out, measured in `unit`s.
struct Moments {
  Index rows = 0;
  Index covariates = 0;  // The degrees of freedom that they and the categories use, beyond one intercept.
  double unit = 1;       // A power of two, common to all variables, that keeps squares and products in range.
  MatrixXd factor;  // Upper triangular, with a positive diagonal: factor' factor is the covariance, divisor `rows`.
  VectorXd mean;    // In the data's own units, as is everything below.
  VectorXd covariate_mean;
  MatrixXd slopes;                // (covariate, variable)
  VectorXd deviation, low, high;  // Each variable's standard deviation and range before any adjustment.
  // With categories: what centres a row, and its columns that are the rows of `slopes`. It borrows the data.
  std::shared_ptr<const Design> design;
  std::vector<int> covariate_columns;

  Index variables() const { return factor.cols(); }
  // The residual degrees of freedom of one variable.
  Index degrees_of_freedom() const { return rows - 1 - covariates; }
  // Row `row` of the data, centred, adjusted and divided by `unit`.
  void adjusted_row(MatrixView data, MatrixView adjust_for, Index row, double* out) const;
};

// Two passes over the rows, with no copy. The same bits for any number of threads. Throws DataError, naming the
// columns, for too few rows and for non-finite, constant or linearly dependent columns. Call check_shape first.
Moments compute_moments(MatrixView data, const CommonOptions& options, Monitor& monitor);

// The same with categories, from some of the rows. adjusted_row then applies that fit to any row.
Moments moments_within_levels(MatrixView data, const CommonOptions& options, std::span<const Index> rows,
                              Monitor& monitor);

// All the adjusted rows, for methods that need more than second moments.
MatrixXd adjusted_data(MatrixView data, const CommonOptions& options, const Moments& moments, Monitor& monitor);

// The upper triangular factor, with a positive diagonal, of the given columns in the given order.
MatrixXd reorder_factor(const MatrixXd& factor, const std::vector<int>& order);

// Least squares of each variable on those before it: weights (cause, effect) in the original indices.
MatrixXd weights_along(const MatrixXd& factor, const std::vector<int>& order);

// (I - weights)^-1 - I for weights that follow the order.
MatrixXd total_effects_along(const MatrixXd& weights, const std::vector<int>& order);

}  // namespace causalci::detail
