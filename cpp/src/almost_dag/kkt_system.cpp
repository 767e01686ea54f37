#include "almost_dag/kkt_system.hpp"

#include <cmath>
#include <utility>

#include "numeric/products.hpp"

namespace causalci::detail::almost_dag {

KktSystem::KktSystem(const Problem& problem, const Point& point, double multiplier, const Ridges& ridges,
                     double relative_error)
    : problem_(problem),
      point_(point),
      multiplier_(multiplier),
      ridges_(ridges),
      relative_error_(relative_error),
      walk_derivative_(squared_transpose(point.weights), relative_error, problem.monitor),
      lift_(ridges.solve(point.normal)) {
  lift_ /= inner(point.normal, lift_);
}

MatrixXd KktSystem::hessian_times(const MatrixXd& direction) const {
  const MatrixXd walk_change = walk_derivative_(2 * point_.weights.cwiseProduct(direction).transpose());
  MatrixXd result = product(problem_.factor_transpose, product(problem_.factor, direction));
  result += 2 * multiplier_ * (direction.cwiseProduct(point_.walks) + point_.weights.cwiseProduct(walk_change));
  result.diagonal().setZero();
  return result;
}

KktSolution KktSystem::solve(MatrixXd right_side, double normal_change, double radius) const {
  using enum KktSolution::Ending;
  KktSolution solution{.direction = normal_change * lift_};
  MatrixXd residual = std::move(right_side);
  if (normal_change != 0) residual -= hessian_times(solution.direction);

  MatrixXd search;
  double first_energy = 0, energy = 0;
  // In the ridges' norm: |x|^2 for the progress x so far, <x, search> and |search|^2. Recurrences keep them.
  double travelled = 0, overlap = 0, search_square = 0;
  const Index most_steps = 200 + 4 * residual.size();
  for (Index count = 0; count < most_steps; ++count) {
    problem_.monitor.check();
    // Moving the residual's normal part into nu at each step keeps rounding error from building up along q.
    const double normal_part = inner(lift_, residual);
    solution.multiplier_change += normal_part;
    residual -= normal_part * point_.normal;
    const MatrixXd preconditioned = ridges_.solve(residual);
    const double previous_energy = std::exchange(energy, inner(residual, preconditioned));
    if (count == 0) first_energy = energy;
    if (!std::isfinite(energy) || solution.ending == boundary) break;
    if (energy <= relative_error_ * relative_error_ * first_energy) {
      solution.ending = converged;
      break;
    }
    const double carried = count == 0 ? 0 : energy / previous_energy;
    search = count == 0 ? preconditioned : MatrixXd(preconditioned + carried * search);
    overlap *= carried;
    search_square = energy + carried * carried * search_square;

    const MatrixXd curved = hessian_times(search);
    const double curvature = inner(search, curved);
    if (curvature <= 0 && std::isinf(radius)) {
      solution.ending = negative_curvature;
      break;
    }
    double step = energy / curvature;
    if (curvature <= 0 || travelled + step * (2 * overlap + step * search_square) > radius * radius) {
      const double room = radius * radius - travelled;
      step = room / (overlap + std::sqrt(overlap * overlap + search_square * room));
      solution.ending = boundary;
    }
    solution.direction += step * search;
    residual -= step * curved;
    travelled += step * (2 * overlap + step * search_square);
    overlap += step * search_square;
  }
  solution.length = std::sqrt(travelled);
  return solution;
}

}  // namespace causalci::detail::almost_dag
