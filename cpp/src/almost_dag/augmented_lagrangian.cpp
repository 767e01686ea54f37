// Hult and Zachariah's Algorithm 1: minimise f + alpha c + rho c^2 / 2 with c = h + s^2 - epsilon by L-BFGS, add
// rho c to alpha, and double rho unless |c| fell to a quarter. It departs from their settings in three ways.
// - It starts at the best DAG, with alpha and rho on that point's scale. From W = 0 and rho = 1 it often ends in
//   another order.
// - The slack s is minimised out exactly, and the test is on |c|, so that it cannot stop inside the constraint.
// - The ridges precondition L-BFGS, which otherwise cannot reach the tolerance.
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "almost_dag/solvers.hpp"
#include "numeric/products.hpp"

namespace causalci::detail::almost_dag {
namespace {

// After so many steps L-BFGS starts afresh, with the ridges factored anew.
constexpr int steps_per_restart = 25;
// Rounds in which the line search finds no step at all. A few occur at the limit of precision.
constexpr int most_stuck_rounds = 40;

struct Augmented {
  double epsilon, multiplier, penalty;

  // c at the best slack.
  double gap(const Point& point) const { return std::max(point.h - epsilon, -multiplier / penalty); }
  double force(const Point& point) const { return std::max(0.0, multiplier + penalty * (point.h - epsilon)); }
  double value(const Point& point) const { return point.loss + gap(point) * (multiplier + penalty * gap(point) / 2); }
  MatrixXd gradient(const Point& point) const { return point.gradient + force(point) * point.normal; }
};

// L-BFGS's inverse Hessian. It starts from (P + rho q q')^-1, by Sherman and Morrison's formula.
class InverseHessian {
 public:
  InverseHessian(const Ridges& ridges, const MatrixXd& normal, double penalty)
      : ridges_(ridges), lift_(ridges.solve(normal)), stiffness_(1 / penalty + inner(normal, lift_)) {}

  void learn(MatrixXd step, MatrixXd gradient_change) {
    const double curvature = inner(step, gradient_change);
    if (curvature > 0) secants_.push_back({std::move(step), std::move(gradient_change), curvature});
  }

  MatrixXd times(MatrixXd vector) const {
    std::vector<double> shares(secants_.size());
    for (std::size_t k = secants_.size(); k-- > 0;) {
      shares[k] = inner(secants_[k].step, vector) / secants_[k].curvature;
      vector -= shares[k] * secants_[k].gradient_change;
    }
    MatrixXd result = ridges_.solve(vector) - (inner(lift_, vector) / stiffness_) * lift_;
    for (std::size_t k = 0; k < secants_.size(); ++k) {
      result += (shares[k] - inner(secants_[k].gradient_change, result) / secants_[k].curvature) * secants_[k].step;
    }
    return result;
  }

 private:
  struct Secant {
    MatrixXd step, gradient_change;
    double curvature;
  };

  const Ridges& ridges_;
  MatrixXd lift_;
  double stiffness_;
  std::vector<Secant> secants_;
};

// Bisection for Hager and Zhang's approximate Wolfe conditions. They judge a step by its slope, which stays accurate
// after the fall in value is lost in rounding.
std::optional<Point> line_search(const Problem& problem, const Augmented& augmented, const Point& from,
                                 const MatrixXd& direction) {
  const double slope = inner(augmented.gradient(from), direction);
  const double ceiling = augmented.value(from) + 8 * problem.rounding * from.loss;
  double low = 0, high = std::numeric_limits<double>::infinity(), length = 1;
  for (int attempt = 0; attempt < 40 && slope < 0; ++attempt) {
    Point trial = problem.evaluate(from.weights + length * direction);
    const double trial_slope = inner(augmented.gradient(trial), direction);
    const bool too_far = !(augmented.value(trial) <= ceiling && trial_slope <= -0.9 * slope);
    if (!too_far && trial_slope >= 0.9 * slope) return trial;
    (too_far ? high : low) = length;
    length = std::isinf(high) ? 4 * length : (low + high) / 2;
  }
  return std::nullopt;
}

// Takes L-BFGS steps, at least one, and counts them. Returns whether it is time to update the multiplier.
bool minimise_augmented(const Problem& problem, const Augmented& augmented, const Ridges& ridges, Solution& state) {
  InverseHessian inverse_hessian(ridges, state.point.normal, augmented.penalty);
  MatrixXd gradient = augmented.gradient(state.point);
  MatrixXd direction = -inverse_hessian.times(gradient);
  for (int step = 0; step < steps_per_restart; ++step) {
    ++state.iterations;
    std::optional<Point> next = line_search(problem, augmented, state.point, direction);
    if (!next) return step == 0;
    MatrixXd next_gradient = augmented.gradient(*next);
    inverse_hessian.learn(next->weights - state.point.weights, next_gradient - gradient);
    state.point = *std::move(next);
    gradient = std::move(next_gradient);
    direction = -inverse_hessian.times(gradient);
    // What is left to gain is small beside the penalty, so more steps would hardly change the update.
    const double gap = augmented.gap(state.point);
    if (-inner(gradient, direction) <= 1e-3 * augmented.penalty * gap * gap) return true;
  }
  return false;
}

}  // namespace

std::optional<Solution> solve_by_augmented_lagrangian(const Problem& problem, const Solution& start, Ridges& ridges,
                                                      int limit) {
  Solution state = start;
  state.solver = AlmostDagSolver::augmented_lagrangian;
  Augmented augmented{problem.epsilon, start.multiplier, start.multiplier / problem.epsilon};
  double previous_gap = std::numeric_limits<double>::infinity();
  for (int stuck = 0; state.iterations < limit && stuck < most_stuck_rounds;) {
    ridges.factor_at(state.point, augmented.multiplier);
    const MatrixXd before = state.point.weights;
    const bool minimised = minimise_augmented(problem, augmented, ridges, state);
    state.multiplier = augmented.force(state.point);
    if (is_converged(problem, state.point, stationarity(state.point, state.multiplier, ridges))) return state;
    if (state.point.weights == before) ++stuck;
    if (!minimised) continue;
    const double gap = std::abs(augmented.gap(state.point));
    // A multiplier of 0 would take the constraint out of the preconditioner.
    augmented.multiplier = std::max(state.multiplier, augmented.multiplier / 10);
    if (gap > previous_gap / 4 && gap > 1e-9 * problem.epsilon) augmented.penalty *= 2;
    previous_gap = gap;
  }
  return std::nullopt;
}

}  // namespace causalci::detail::almost_dag
