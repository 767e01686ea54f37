#include "almost_dag/ridges.hpp"

#include <algorithm>
#include <cmath>

#include "almost_dag/walks.hpp"
#include "numeric/triangular.hpp"
#include "runtime/simd.hpp"

namespace causalci::detail::almost_dag {
namespace {

// absorb_rows skips a block's leading zero columns, so a diagonal matrix costs less in several short blocks.
constexpr Index penalty_block_rows = 64;

// So many columns' triangular solves run side by side, as vector operations.
constexpr Index lanes = 8;

Index packed_index(Index row, Index col) { return lanes * (col * (col + 1) / 2 + row); }

// target -= entry * source, lane by lane.
inline void eliminate(double* __restrict target, const double* __restrict entry, const double* __restrict source) {
#pragma omp simd
  for (int lane = 0; lane < lanes; ++lane) target[lane] -= entry[lane] * source[lane];
}

// Solves R'R x = x in each lane, where the lanes of entry k of x start at x[k * lanes].
void solve_lanes(const double* packed, Index size, double* x) {
  double entry[lanes];
  for (Index k = 0; k < size; ++k) {
    const double* column = packed + packed_index(0, k);
    std::copy_n(x + k * lanes, lanes, entry);
    for (Index at = 0; at < k * lanes; at += lanes) eliminate(entry, column + at, x + at);
    for (int lane = 0; lane < lanes; ++lane) x[k * lanes + lane] = entry[lane] * column[k * lanes + lane];
  }
  for (Index k = size - 1; k >= 0; --k) {
    const double* column = packed + packed_index(0, k);
    for (int lane = 0; lane < lanes; ++lane) entry[lane] = x[k * lanes + lane] * column[k * lanes + lane];
    std::copy_n(entry, lanes, x + k * lanes);
    for (Index at = 0; at < k * lanes; at += lanes) eliminate(x + at, column + at, entry);
  }
}

}  // namespace

Ridges::Ridges(const Problem& problem)
    : problem_(problem),
      packed_(MatrixXd::Zero(packed_index(0, problem.size()), (problem.size() + lanes - 1) / lanes)) {}

VectorXd Ridges::factor_column(Index j, const VectorXd& penalties) {
  problem_.monitor.check();
  const MatrixXd& factor = problem_.factor;
  const Index size = problem_.size(), last = size - 1, after = last - j;
  const auto variable = [j](Index k) { return k + (k >= j ? 1 : 0); };

  // Without row j, and with column j moved to the end as the response, C is still triangular.
  triangle_.setZero(size, size);
  triangle_.topLeftCorner(j, j) = factor.topLeftCorner(j, j);
  triangle_.block(0, j, j, after) = factor.topRightCorner(j, after);
  triangle_.block(j, j, after, after) = factor.bottomRightCorner(after, after);
  triangle_.col(last).head(j) = factor.col(j).head(j);
  // Row j comes back along with the rows of the penalty.
  for (Index first = 0; first < size; first += penalty_block_rows) {
    block_.setZero(std::min(penalty_block_rows, size - first), size);
    for (Index row = 0; row < block_.rows(); ++row) {
      const Index k = first + row;
      if (k == j) {
        block_.row(row).segment(j, after) = factor.row(j).tail(after);
        block_(row, last) = factor(j, j);
      } else {
        block_(row, k - (k > j ? 1 : 0)) = std::sqrt(penalties[k]);
      }
    }
    absorb_rows(triangle_.data(), block_.data(), block_.rows(), size);
  }

  VectorXd coefficients = VectorXd::Zero(size);
  double* stored = &packed_(j % lanes, j / lanes);
  for (Index k = last - 1; k >= 0; --k) {
    const double reciprocal = 1 / triangle_(k, k), coefficient = triangle_(k, last) * reciprocal;
    coefficients[variable(k)] = coefficient;
    triangle_.col(last).head(k) -= coefficient * triangle_.col(k).head(k);
    for (Index i = 0; i < k; ++i) stored[packed_index(variable(i), variable(k))] = triangle_(i, k);
    stored[packed_index(variable(k), variable(k))] = reciprocal;
  }
  return coefficients;
}

MatrixXd Ridges::sweep(MatrixXd weights, double multiplier) {
  const Index size = problem_.size();
  MatrixXd squares = squared_transpose(weights);
  VectorXd penalties = VectorXd::Zero(size);
  for (Index j = 0; j < size; ++j) {
    if (multiplier > 0) penalties = 2 * multiplier * sum_walks(squares, VectorXd::Unit(size, j), problem_.monitor);
    weights.col(j) = factor_column(j, penalties);
    squares.row(j) = weights.col(j).cwiseAbs2();
  }
  return weights;
}

void Ridges::factor_at(const Point& point, double multiplier) {
  for (Index j = 0; j < problem_.size(); ++j) factor_column(j, 2 * multiplier * point.walks.col(j));
}

MatrixXd Ridges::solve(const MatrixXd& columns) const {
  const Index size = problem_.size();
  MatrixXd solved(size, size), group = MatrixXd::Zero(lanes, size);
  for (Index first = 0; first < size; first += lanes) {
    const Index count = std::min(lanes, size - first);
    group.topRows(count) = columns.middleCols(first, count).transpose();
    const auto kernel = [packed = &packed_(0, first / lanes), size, x = group.data()] { solve_lanes(packed, size, x); };
    run_vectorised(kernel, std::min(instruction_set(), InstructionSet::avx2));
    solved.middleCols(first, count) = group.topRows(count).transpose();
  }
  return solved;
}

}  // namespace causalci::detail::almost_dag
