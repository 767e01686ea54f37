#include "almost_dag/model.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/distributions.hpp"
#include "numeric/products.hpp"

namespace causalci::detail::almost_dag {
namespace {

constexpr double widest_variance_ratio = 1e60;

// Checks the options, before any pass over the rows.
VectorXd checked_deviations(MatrixView data, const AlmostDagOptions& options) {
  if (!(options.epsilon > 0 && std::isfinite(options.epsilon))) {
    throw OptionError("epsilon", text("epsilon must be a finite number above 0, but is ", options.epsilon));
  }
  if (options.solver != AlmostDagSolver::newton && options.solver != AlmostDagSolver::augmented_lagrangian) {
    throw OptionError("solver", "solver must be newton or augmented_lagrangian");
  }
  refuse_forbidden_edges(options.knowledge);
  const std::vector<double>& variances = options.noise_variances;
  VectorXd deviations = VectorXd::Ones(data.cols);
  if (variances.empty()) return deviations;
  if (std::ssize(variances) != data.cols) {
    throw OptionError("noise_variances", text("`noise_variances` has ", variances.size(), " entries for ", data.cols,
                                              " variables; give one for each"));
  }
  for (Index v = 0; v < data.cols; ++v) {
    if (!(variances[v] > 0 && std::isfinite(variances[v]))) {
      throw OptionError("noise_variances", text("`noise_variances` must be finite and above 0, but that of column ",
                                                column_name(options, v), " is ", variances[v]));
    }
    deviations[v] = std::sqrt(variances[v] / variances[0]);
  }
  if (std::ranges::max(variances) > widest_variance_ratio * std::ranges::min(variances)) {
    throw OptionError("noise_variances", text("`noise_variances` differ by a factor of over ", widest_variance_ratio,
                                              "; bring the columns to closer units"));
  }
  return deviations;
}

Moments with_equal_noise(Moments moments, const VectorXd& deviations) {
  for (Index v = 0; v < moments.variables(); ++v) moments.factor.col(v) /= deviations[v];
  return moments;
}

OrderSurvey run_survey(const Model& model, const std::vector<Pair>& pairs, double alpha) {
  return survey_orders(with_equal_noise(model.sample.moments, model.deviations), model.admissible, pairs, alpha,
                       model.options, model.sample.monitor);
}

Eigen::ArrayXd residual_kurtosis(const Model& model) {
  if (!has_rows(model.sample.data)) return Eigen::ArrayXd::Constant(model.problem.size(), 3);
  const MatrixXd to_standard_residuals = model.for_rows(inverse(model.problem.factor));
  Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(model.problem.size());
  MatrixXd residuals;
  model.sample.for_each_block([&](const MatrixXd& rows) {
    multiply(rows, to_standard_residuals, residuals);
    sums += residuals.array().square().square().colwise().sum().transpose();
  });
  return sums / model.sample.size();
}

// The survey's threshold is for Gaussian noise. Kurtosis k stretches the law of its statistic, which is about
// chi-square, by (k - 1) / 2; so heavy tails call for a second survey, at the level that has the stretched threshold.
void widen_survey(Model& model, const std::vector<Pair>& pairs, double alpha) {
  const double stretch = (model.kurtosis.mean() - 1) / 2,
               degrees_of_freedom = static_cast<double>(model.problem.size() - 1);
  if (stretch < 1.25 || model.survey.spreads.empty()) return;
  const double level =
      std::max(chi_square_tail(stretch * chi_square_critical(alpha, degrees_of_freedom), degrees_of_freedom), 1e-12);
  model.survey.spreads = run_survey(model, pairs, std::min(level, alpha)).spreads;
}

}  // namespace

MatrixXd intervened_paths(const MatrixXd& weights, Index cause) {
  MatrixXd system = -weights;
  system.col(cause).setZero();
  system.diagonal().setOnes();
  return inverse(std::move(system));
}

Model::Model(const Observations& data, const AlmostDagOptions& fit_options, const std::vector<Pair>& pairs,
             double alpha, Monitor& monitor)
    : options(fit_options),
      deviations(checked_deviations(data.rows(), options)),
      admissible(admissible_orders(options.knowledge, static_cast<int>(data.rows().cols), options)),
      sample{data.rows(), options, data.moments(options, monitor), monitor},
      survey(run_survey(*this, pairs, alpha)),
      positions(survey.best.size()),
      problem(reorder_factor(with_equal_noise(sample.moments, deviations).factor, survey.best), options.epsilon,
              monitor),
      unconstrained_ridges(problem),
      ridges(problem) {
  for (int position = 0; position < problem.size(); ++position) positions[survey.best[position]] = position;
  kurtosis = residual_kurtosis(*this);
  widen_survey(*this, pairs, alpha);
  solution.point = problem.evaluate(unconstrained_ridges.sweep(MatrixXd::Zero(problem.size(), problem.size()), 0));
  solution.solver = options.solver;
  epsilon_star = solution.point.h;
  if (!is_idle()) solution = solve_constrained(problem, ridges, options.solver);
}

bool Model::is_ruled_out(Pair pair) const {
  return std::ranges::all_of(admissible, [&](const Precedence& p) { return p[pair.cause].contains(pair.effect); });
}

Matrix Model::in_data_terms(const MatrixXd& by_position) const {
  Matrix matrix(problem.size(), problem.size());
  for (int cause = 0; cause < matrix.rows; ++cause) {
    for (int effect = 0; effect < matrix.cols; ++effect) {
      matrix(cause, effect) = by_position(positions[cause], positions[effect]) * unit({cause, effect});
    }
  }
  return matrix;
}

MatrixXd Model::for_rows(const MatrixXd& coefficients) const {
  MatrixXd result(coefficients.rows(), coefficients.cols());
  for (Index v = 0; v < result.rows(); ++v) result.row(v) = coefficients.row(positions[v]) / deviations[v];
  return result;
}

}  // namespace causalci::detail::almost_dag
