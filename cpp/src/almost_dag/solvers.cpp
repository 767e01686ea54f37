#include "almost_dag/solvers.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/checks.hpp"

namespace causalci::detail::almost_dag {
namespace {

// The best DAG, and the multiplier that it suggests. A back edge with gradient G, which closes walks of weight E,
// settles near -G / (2 lambda E) and adds G^2 / (4 lambda^2 E) to h; the sum of these is to be epsilon.
Solution dag_start(const Problem& problem) {
  Solution start{.point = problem.evaluate(problem.dag_weights())};
  const MatrixXd& walks = start.point.walks;
  const double floor = std::sqrt(problem.epsilon);
  double sum = 0;
  for (Index col = 0; col < problem.size(); ++col) {
    for (Index row = col + 1; row < problem.size(); ++row) {
      // A floor on E stands for the edge's own variance, which bounds the edge where the walks are faint.
      const double gradient = start.point.gradient(row, col);
      const double scale = problem.factor(row, row) / problem.factor(col, col);
      sum += gradient * gradient / (walks(row, col) + floor * scale * scale);
    }
  }
  start.multiplier = std::sqrt(sum) / (2 * floor);
  return start;
}

}  // namespace

double stationarity(const Point& point, double multiplier, const Ridges& ridges) {
  const MatrixXd gradient = point.gradient + multiplier * point.normal;
  const MatrixXd energies = gradient.cwiseProduct(ridges.solve(gradient)).colwise().sum();
  const MatrixXd relative = energies.cwiseQuotient(point.residuals.colwise().squaredNorm());
  return std::sqrt(relative.cwiseAbs().maxCoeff<Eigen::PropagateNaN>());
}

bool is_converged(const Problem& problem, const Point& point, double stationarity_measure) {
  const double tolerance = std::clamp(4 * problem.rounding, 1e-10, 1e-4);
  return stationarity_measure <= tolerance && std::abs(point.h / problem.epsilon - 1) <= 10 * tolerance;
}

Solution solve_constrained(const Problem& problem, Ridges& ridges, AlmostDagSolver solver, IterationLimits limits) {
  const Solution start = dag_start(problem);
  std::optional<Solution> solution;
  if (solver == AlmostDagSolver::newton) solution = solve_by_newton(problem, start, ridges, limits.newton);
  if (!solution) solution = solve_by_augmented_lagrangian(problem, start, ridges, limits.augmented_lagrangian);
  if (solution) return *std::move(solution);
  throw ConvergenceError("epsilon",
                         text("the almost-DAG fit did not converge at epsilon ", problem.epsilon,
                              "; check that the columns' scales suit the noise variances, try another epsilon, or use "
                              "the pivot method, which needs no solver"));
}

}  // namespace causalci::detail::almost_dag
