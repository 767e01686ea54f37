#include "numeric/logistic_fit.hpp"

#include <Eigen/Cholesky>
#include <cmath>
#include <numbers>

#include "numeric/column_sums.hpp"
#include "numeric/fast_exp.hpp"

namespace causalci::detail {
namespace {

constexpr double logistic_ridge = 0.01;

// Newton's method stops once its next step would gain less than half of this in log-likelihood.
constexpr double least_newton_decrement = 1e-13;

// Separated classes take about 30.
constexpr int most_logistic_evaluations = 200;

// Turns the log odds, which are in `residuals`, into the residuals and the weights.
void evaluate_chances(const double* outcome, double* residuals, double* weights, Index rows) {
#pragma omp simd
  for (Index row = 0; row < rows; ++row) {
    const double log_odds = residuals[row];
    const double odds_against = fast_exp2(-std::numbers::log2e * std::abs(log_odds));
    const double greater = 1 / (1 + odds_against), lesser = odds_against * greater;
    residuals[row] = outcome[row] - (log_odds > 0 ? greater : lesser);
    weights[row] = greater * lesser;
  }
}

}  // namespace

VectorXd LogisticFit::solve(const VectorXd& right) const { return information.llt().solve(right); }

// Newton's method from 0. A step that goes far past the maximum along its line, as shown by the slope at its end, is
// halved.
void LogisticFit::fit(std::span<const PaddedColumn> basis, const PaddedColumn& outcome, Monitor& monitor) {
  const Index rows = std::ssize(outcome), size = std::ssize(basis);
  const double ridge = logistic_ridge / static_cast<double>(rows);
  const ColumnList columns = list_columns(basis);
  residuals.resize(rows);
  weights.resize(rows);
  for (Index row = 0; row < rows; ++row) residuals[row] = outcome[row] - 0.5;

  // At 0 every weight is 1/4.
  VectorXd coefficients = VectorXd::Zero(size), gradient = inner_products(columns, residuals.data(), rows);
  VectorXd step = gradient / (0.25 + ridge);
  double decrement = gradient.dot(step);
  for (int evaluation = 1; evaluation <= most_logistic_evaluations; ++evaluation) {
    const VectorXd trial = coefficients + step;
    set_weighted_sum(residuals.data(), columns, trial, rows);
    run_vectorised([&] { evaluate_chances(outcome.data(), residuals.data(), weights.data(), rows); });
    gradient = inner_products(columns, residuals.data(), rows) - ridge * trial;
    if (gradient.dot(step) < -decrement / 2 - least_newton_decrement && evaluation < most_logistic_evaluations) {
      step /= 2;
      decrement /= 2;
      continue;
    }
    coefficients = trial;
    information = weighted_products(basis, basis, weights, instruction_set(), monitor);
    information.diagonal().array() += ridge;
    step = solve(gradient);
    decrement = gradient.dot(step);
    if (decrement < least_newton_decrement) return;
  }
}

}  // namespace causalci::detail
