// Write c_P = c + r s and e_P = e + r' t, with r and r' the radii, and s and t in S and of norm at most 1. The variance
// is at most the sum over the rows of
//
//   w (c e + D)^2 = w c^2 e^2 + 2 r (w c e^2) s + 2 r' (w c^2 e) t + w (2 r r' c e s t + D^2),
//
// where D = r e s + r' c t + r r' s t. Take any a in (0, 1), and b = 1 - a. In each row |s| and |t| are at most
// sqrt(g), so |D| <= A |s| + B |t|, with A = r (|e| + a r' sqrt(g)) and B = r' (|c| + b r sqrt(g)). By Cauchy's
// inequality D^2 <= (A^2 / a + B^2 / b) (a s^2 + b t^2); and 2 |s t| <= (a s^2 + b t^2) / sqrt(a b). So the last term
// is at most m (a s^2 + b t^2), with
//
//   m = w (A^2 / a + B^2 / b + r r' |c e| / sqrt(a b)).
//
// In an orthonormal basis of S, let M be the Gram matrix with the weights m, and p and q the projections of r w c e^2
// and r' w c^2 e. The excess is at most 2 p.s + a s'M s + 2 q.t + b t'M t. For any k above M's largest eigenvalue,
// s'M s <= k - s'(k - M) s, and completing the square leaves
//
//   k + p'(k - M)^-1 p / a + q'(k - M)^-1 q / b.
//
// A Cholesky factor of k - M both proves that k is large enough and gives those two terms.
//
// Only S and the rows' values enter, so groups of columns, weights and fixed effects change nothing. A hidden cause
// widens the interval by the residual ratio, which has a bound of its own.
#include "adjustment/expanded_variance.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <limits>

namespace causalci::detail {
namespace {

// The rows of the basis are orthogonal only up to rounding.
constexpr double orthogonality_allowance = 1e-6;

// The least that was found of k + trace(linear' (k - quadratic)^-1 linear). The quadratic form has this rank at most.
// The best k is near the largest eigenvalue plus the norm of `linear`. That eigenvalue is usually about 2 standard
// deviations above their mean, and never more than sqrt(rank - 1).
double bound_on_unit_ball(const MatrixXd& quadratic, const MatrixXd& linear, double rank) {
  const double mean = quadratic.trace() / rank, pull = linear.norm(), most_deviations = std::sqrt(rank - 1);
  const double deviation = std::sqrt(std::max(0.0, quadratic.squaredNorm() / rank - mean * mean));
  double least = std::numeric_limits<double>::infinity();
  for (double deviations = 2;; deviations *= 1.4) {
    const double k = (mean + std::min(deviations, most_deviations) * deviation + pull) * (1 + orthogonality_allowance);
    MatrixXd shifted = -quadratic;
    shifted.diagonal().array() += k;
    if (const Eigen::LLT<Eigen::Ref<MatrixXd>> factor(shifted); factor.info() == Eigen::Success) {
      const double squares = factor.matrixL().solve(linear).squaredNorm();
      least = std::min(least, k + squares);
      if (squares <= 1.5 * pull) return least;
    }
    if (deviations >= most_deviations) return least;
  }
}

}  // namespace

// The choice of a is the best one if all rows are alike.
ExpandedVariance::ExpandedVariance(const Eliminations& plan, std::vector<Column> basis, Column cause, Sphere of_c,
                                   Sphere of_e)
    : basis_(std::move(basis)),
      radius_c_(of_c.radius),
      radius_e_(of_e.radius),
      balance_(
          std::clamp(1 / (1 + (of_e.radius / of_e.centre_norm) / (of_c.radius / of_c.centre_norm)), 1e-3, 1 - 1e-3)),
      inverse_norms_(std::ssize(basis_)),
      cause_direction_(std::ssize(basis_)),
      quadratic_(MatrixXd::Zero(std::ssize(basis_), std::ssize(basis_))),
      linear_(MatrixXd::Zero(std::ssize(basis_), 2)),
      block_basis_(basis_.size()) {
  for (Index k = 0; k < std::ssize(basis_); ++k) {
    const auto column = plan.stage(basis_[k].stage).col(basis_[k].slot);
    inverse_norms_[k] = 1 / column.norm();
    cause_direction_[k] = column.dot(plan.stage(cause.stage).col(cause.slot)) * inverse_norms_[k];
  }
  cause_direction_.normalize();
}

void ExpandedVariance::add(RowBlock& block, const MidpointRows& rows, Monitor& monitor) {
  const Index count = block.rows();
  const auto sized = [count](PaddedColumn& column) {
    column.resize(count);
    return Eigen::Map<Eigen::ArrayXd>(column.data(), count);
  };
  const double a = balance_, b = 1 - a, r = radius_c_, r_prime = radius_e_;
  auto m = sized(m_);
  m = rows.g.sqrt();
  m = rows.w * (r * r / a * (rows.e.abs() + a * r_prime * m).square() +
                r_prime * r_prime / b * (rows.c.abs() + b * r * m).square() +
                r * r_prime / std::sqrt(a * b) * (rows.c * rows.e).abs());
  sized(along_c_) = rows.w * rows.c * rows.e.square();
  sized(along_e_) = rows.w * rows.e * rows.c.square();
  for (PaddedColumn& column : block_basis_) column.resize(count);
  double *with_c = linear_.col(0).data(), *with_e = linear_.col(1).data();
  run_vectorised([&] {
    const double *along_c = along_c_.data(), *along_e = along_e_.data();
    for (std::size_t k = 0; k < basis_.size(); ++k) {
      const double* column = block.residuals(basis_[k].stage, basis_[k].slot);
      double* copy = block_basis_[k].data();
      double sum_c = 0, sum_e = 0;
#pragma omp simd reduction(+ : sum_c, sum_e)
      for (Index row = 0; row < count; ++row) {
        copy[row] = column[row];
        sum_c += column[row] * along_c[row];
        sum_e += column[row] * along_e[row];
      }
      with_c[k] += sum_c;
      with_e[k] += sum_e;
    }
  });
  quadratic_ += weighted_products(block_basis_, block_basis_, m_, instruction_set(), monitor);
}

double ExpandedVariance::most_excess() const {
  if (basis_.size() < 2) return std::numeric_limits<double>::infinity();
  MatrixXd quadratic = inverse_norms_.asDiagonal() * quadratic_ * inverse_norms_.asDiagonal();
  MatrixXd linear = inverse_norms_.asDiagonal() * linear_;
  linear.col(0) *= radius_c_ / std::sqrt(balance_);
  linear.col(1) *= radius_e_ / std::sqrt(1 - balance_);
  // S is what is orthogonal to x_L.
  const auto project = [&](MatrixXd& columns) {
    for (auto column : columns.colwise()) column -= column.dot(cause_direction_) * cause_direction_;
  };
  project(linear);
  project(quadratic);
  quadratic.transposeInPlace();
  project(quadratic);
  return bound_on_unit_ball(quadratic, linear, static_cast<double>(basis_.size() - 1)) * (1 + orthogonality_allowance);
}

}  // namespace causalci::detail
