#include "almost_dag/walks.hpp"

#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "numeric/products.hpp"

namespace causalci::detail::almost_dag {
namespace {

constexpr double walk_tolerance = 1e-14;

struct Node {
  double position, weight;
};

// The Gauss-Legendre rule on [0, 1], by Newton's method on the Legendre polynomial. Node k mirrors node count - 1 - k.
Node legendre_node(int k, int count) {
  double x = std::cos(std::numbers::pi * (k + 0.75) / (count + 0.5)), slope = 1;
  for (int step = 0; step < 5; ++step) {
    double value = x, previous = 1;
    for (int degree = 2; degree <= count; ++degree) {
      previous = std::exchange(value, ((2 * degree - 1) * x * value - (degree - 1) * previous) / degree);
    }
    slope = count * (previous - x * value) / (1 - x * x);
    x -= value / slope;
  }
  return {(1 - x) / 2, 1 / ((1 - x * x) * slope * slope)};
}

// No entry of the term matters beside the sum. With no negative entries, the same then holds of all later terms.
bool is_negligible(const MatrixXd& term, const MatrixXd& sum, double tolerance) {
  return !(term.array() > tolerance * sum.array()).any();
}

}  // namespace

MatrixXd sum_walks(const MatrixXd& squares, const MatrixXd& start, Monitor& monitor) {
  MatrixXd term = product(squares, start), sum = term, next;
  for (double length = 2; !is_negligible(term, sum, walk_tolerance); ++length) {
    if (term.size() > 1000) monitor.check();
    multiply(squares, term, next);
    term = next * (1 / length);
    sum += term;
    if (!(sum.sum() < 1e300)) break;
  }
  if (!(sum.sum() < 1e300)) sum.setConstant(std::numeric_limits<double>::infinity());
  return sum;
}

WalkDerivative::WalkDerivative(const MatrixXd& squares, double relative_error, Monitor& monitor) {
  std::vector<MatrixXd> terms{squares};  // A^k / k!, from k = 1.
  MatrixXd sum = squares;
  int nodes = 0;
  while (nodes == 0 || !is_negligible(terms.back(), sum, relative_error)) {
    if (sum.size() > 1000) monitor.check();
    const int length = static_cast<int>(terms.size()) + 1;
    terms.push_back(product(squares, terms.back()) * (1.0 / length));
    sum += terms.back();
    // p nodes first err on walks of length 2p + 1, and then only by the fraction 1 / binomial(2p, p) < 2^(1 - p).
    const double allowed = std::ldexp(relative_error, length / 2 - 1);
    if (nodes == 0 && length % 2 == 1 && is_negligible(terms.back(), sum, allowed)) nodes = length / 2;
  }
  for (int k = 0; k < nodes; ++k) {
    const Node node = legendre_node(k, nodes);
    double power = std::sqrt(node.weight);
    MatrixXd exponential = power * MatrixXd::Identity(squares.rows(), squares.cols());
    for (const MatrixXd& term : terms) exponential += (power *= node.position) * term;
    exponentials_.push_back(std::move(exponential));
  }
}

MatrixXd WalkDerivative::operator()(const MatrixXd& direction) const {
  MatrixXd sum = MatrixXd::Zero(direction.rows(), direction.cols()), half, whole;
  for (std::size_t k = 0; k < exponentials_.size(); ++k) {
    multiply(exponentials_[k], direction, half);
    multiply(half, exponentials_[exponentials_.size() - 1 - k], whole);
    sum += whole;
  }
  return sum;
}

}  // namespace causalci::detail::almost_dag
