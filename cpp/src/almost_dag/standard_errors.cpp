#include "almost_dag/standard_errors.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>

#include "almost_dag/kkt_system.hpp"
#include "numeric/products.hpp"

namespace causalci::detail::almost_dag {
namespace {

constexpr Index pairs_per_task = 8;  // They share one pass over the rows.
constexpr double sandwich_error = 1e-7;

MatrixXd effect_gradient(const Model& model, Pair pair) {
  const Index cause = model.positions[pair.cause], effect = model.positions[pair.effect];
  const MatrixXd paths = intervened_paths(model.solution.point.weights, cause);
  MatrixXd gradient = product(paths.row(cause).transpose(), paths.col(effect).transpose());
  gradient.col(cause).setZero();
  gradient.diagonal().setZero();
  return gradient;
}

// The paper's Pi projects orthogonally in the data's own units. In the problem's units it removes a multiple of the
// returned matrix, which is scaled to have inner product 1 with q.
MatrixXd projected_direction(const Model& model) {
  const MatrixXd& normal = model.solution.point.normal;
  const std::vector<int>& order = model.survey.best;
  const MatrixXd direction = MatrixXd::NullaryExpr(normal.rows(), normal.cols(), [&](Index row, Index col) {
    return normal(row, col) / std::pow(model.unit({order[row], order[col]}), 2);
  });
  return direction / inner(direction, normal);
}

MatrixXd sandwich_direction(const Model& model, const KktSystem& system, const MatrixXd& gradient, Pair pair) {
  KktSolution solution = system.solve(gradient, 0);
  if (solution.ending == KktSolution::Ending::converged) return std::move(solution.direction);
  throw ConvergenceError(
      "epsilon", text("the sandwich standard error for the effect of ", column_name(model.options, pair.cause), " on ",
                      column_name(model.options, pair.effect),
                      " does not exist, because the almost-DAG fit is not a strict minimum; try another "
                      "epsilon, or use the pivot method"));
}

// By Isserlis' theorem, var(t) = |B + B'|^2 / 2 for B = (C U) (C (W - I))'.
VectorXd gaussian_variances(const Model& model, const std::vector<MatrixXd>& directions) {
  const MatrixXd residuals = model.solution.point.residuals.transpose();
  VectorXd variances(std::ssize(directions));
  for (Index k = 0; k < variances.size(); ++k) {
    const MatrixXd form = product(product(model.problem.factor, directions[k]), residuals);
    variances[k] = (form + form.transpose()).squaredNorm() / 2;
  }
  return variances;
}

// t has mean <U, grad f> = -lambda <U, q> = 0, so its variance is its mean square.
VectorXd empirical_variances(const Model& model, std::vector<MatrixXd> directions) {
  const MatrixXd& weights = model.solution.point.weights;
  const MatrixXd to_residuals = model.for_rows(weights - MatrixXd::Identity(weights.rows(), weights.cols()));
  for (MatrixXd& direction : directions) direction = model.for_rows(direction);
  VectorXd sums = VectorXd::Zero(std::ssize(directions)), influences;
  MatrixXd residuals, moved;
  model.sample.for_each_block([&](const MatrixXd& rows) {
    multiply(rows, to_residuals, residuals);
    for (Index k = 0; k < sums.size(); ++k) {
      multiply(rows, directions[k], moved);
      influences.setZero(rows.rows());
      for (Index col = 0; col < rows.cols(); ++col) influences += moved.col(col).cwiseProduct(residuals.col(col));
      sums[k] += influences.squaredNorm();
    }
  });
  return sums / model.sample.size();
}

}  // namespace

void add_standard_errors(const Model& model, const AlmostDagIntervalOptions& options,
                         std::vector<AlmostDagInterval>& intervals) {
  const Point& point = model.solution.point;
  const bool wants_sandwich = options.covariance != AlmostDagCovariance::paper;
  // An idle constraint has no projection and no curvature, so the two forms are then the same.
  const MatrixXd projected = model.is_idle() ? MatrixXd() : projected_direction(model);
  std::optional<KktSystem> system;
  if (wants_sandwich && !model.is_idle()) {
    system.emplace(model.problem, point, model.solution.multiplier, model.ridges, sandwich_error);
  }
  const Index forms = system ? 2 : 1, count = std::ssize(intervals);

  Monitor& monitor = model.problem.monitor;
  std::atomic<Index> finished{0};
  parallel_for((count + pairs_per_task - 1) / pairs_per_task, monitor, [&](Index task, int) {
    const Index first = task * pairs_per_task, end = std::min(count, first + pairs_per_task);
    std::vector<MatrixXd> directions;
    for (Index k = first; k < end; ++k) {
      const Pair pair = intervals[k].pair;
      const MatrixXd gradient = effect_gradient(model, pair) * (model.is_ruled_out(pair) ? 0 : 1);
      MatrixXd paper = model.unconstrained_ridges.solve(gradient);
      if (!model.is_idle()) paper -= inner(point.normal, paper) * projected;
      directions.push_back(std::move(paper));
      if (system) directions.push_back(sandwich_direction(model, *system, gradient, pair));
    }
    const VectorXd variances = options.scores == AlmostDagScores::gaussian
                                   ? gaussian_variances(model, directions)
                                   : empirical_variances(model, std::move(directions));
    for (Index k = first; k < end; ++k) {
      const auto error = [&](Index form) {
        return model.unit(intervals[k].pair) * std::sqrt(variances[(k - first) * forms + form] / model.sample.size());
      };
      intervals[k].paper_standard_error = error(0);
      if (wants_sandwich) intervals[k].sandwich_standard_error = error(forms - 1);
    }
    monitor.set_progress(static_cast<double>(finished += end - first) / static_cast<double>(count));
  });
}

}  // namespace causalci::detail::almost_dag
