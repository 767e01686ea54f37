// One fit, from the data to a KKT point, with what the standard errors and the warnings need of it.
#pragma once

#include <vector>

#include "almost_dag/solvers.hpp"
#include "orderings/survey.hpp"
#include "runtime/checks.hpp"
#include "runtime/findings.hpp"
#include "sample/adjusted_rows.hpp"
#include "sample/observations.hpp"

namespace causalci::detail::almost_dag {

// T = (I - A)^-1, where A is W with the edges into the cause removed. T(cause, v) is the total effect on v, and its
// derivative with respect to W(i, j) is T(cause, i) T(j, v) for every j but the cause.
MatrixXd intervened_paths(const MatrixXd& weights, Index cause);

// "Position" means an index of the problem, that is, a place in the best order; "variable" means a column of the data.
struct Model {
  // The survey covers the pairs, over the orderings that are plausible at `alpha`.
  Model(const Observations& data, const AlmostDagOptions& fit_options, const std::vector<Pair>& pairs, double alpha,
        Monitor& monitor);
  Model(const Model&) = delete;  // The ridges refer to the problem.
  Model& operator=(const Model&) = delete;

  bool is_idle() const { return options.epsilon >= epsilon_star; }
  // The knowledge puts the effect before the cause, so the effect is 0 whatever the data say.
  bool is_ruled_out(Pair pair) const;
  // Turns a weight or effect of the problem into the data's units.
  double unit(Pair pair) const { return deviations[pair.effect] / deviations[pair.cause]; }
  // A matrix of weights or effects, from the problem's positions and units to the data's.
  Matrix in_data_terms(const MatrixXd& by_position) const;
  // Coefficients of the problem's variables, one set in each column, as coefficients of the sample's rows.
  MatrixXd for_rows(const MatrixXd& coefficients) const;

  // Each member is built from those above it.
  const AlmostDagOptions& options;
  VectorXd deviations;  // Of the noise, by variable, relative to the first.
  std::vector<Precedence> admissible;
  AdjustedRows sample;
  OrderSurvey survey;
  std::vector<int> positions;  // By variable.
  Problem problem;
  Eigen::ArrayXd kurtosis;      // Of the best DAG's residuals, by position; 3 if there are no rows.
  Ridges unconstrained_ridges;  // The blocks of K, the Hessian of the loss.
  Ridges ridges;                // At the solution; not factored if the constraint is idle.
  double epsilon_star = 0;
  Solution solution;
};

}  // namespace causalci::detail::almost_dag
