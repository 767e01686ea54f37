#include "invariance/smoother.hpp"

#include <Eigen/Jacobi>
#include <cmath>

#include "invariance/lanes.hpp"
#include "numeric/factors.hpp"
#include "runtime/simd.hpp"

namespace causalci::detail::invariance {
namespace {

// Hestenes' method: rotates the columns of `penalty` until they are orthogonal, and those of `basis` along with them.
// Convergence is quadratic, and ten columns need about six sweeps.
void orthogonalise(MatrixXd& penalty, MatrixXd& basis) {
  for (int sweep = 0; sweep < 15; ++sweep) {
    for (Index p = 0; p < penalty.cols(); ++p) {
      for (Index q = p + 1; q < penalty.cols(); ++q) {
        Eigen::JacobiRotation<double> rotation;
        rotation.makeJacobi(penalty.col(p).squaredNorm(), penalty.col(p).dot(penalty.col(q)),
                            penalty.col(q).squaredNorm());
        penalty.applyOnTheRight(p, q, rotation);
        basis.applyOnTheRight(p, q, rotation);
      }
    }
  }
}

}  // namespace

Smoother::Smoother(Index rows, Monitor& monitor) : local_(rows, 4), starts_(), shrinkage_(weights, splines) {
  for (Index interval = 0; interval < intervals; ++interval) {
    starts_[interval] = (interval * (rows - 1) + intervals - 1) / intervals;
  }
  starts_.back() = rows;
  MatrixXd factor = MatrixXd::Zero(splines, splines);
  for (Index interval = 0; interval < intervals; ++interval) {
    monitor.check();
    const Index first = starts_[interval], end = starts_[interval + 1];
    for (Index row = first; row < end; ++row) {
      const double t = static_cast<double>(row * intervals - interval * (rows - 1)) / static_cast<double>(rows - 1);
      const double s = 1 - t;
      local_.row(row) << s * s * s / 6, 2.0 / 3 - t * t * (1 - t / 2), 2.0 / 3 - s * s * (1 - s / 2), t * t * t / 6;
    }
    MatrixXd placed = MatrixXd::Zero(4, splines);
    placed.middleCols(interval, 4) = factor_of(local_.middleRows(first, end - first), monitor);
    absorb(factor, placed, monitor);
  }

  rotation_ = invert_upper(factor);
  MatrixXd penalty =
      rotation_.topRows(splines - 2) - 2 * rotation_.middleRows(1, splines - 2) + rotation_.bottomRows(splines - 2);
  orthogonalise(penalty, rotation_);
  VectorXd roughness = penalty.colwise().squaredNorm();
  VectorXd sorted = roughness;
  std::sort(sorted.begin(), sorted.end());
  // Straight lines are not penalised. The weights run from almost no smoothing to almost a line.
  const double least = 0.01 / sorted[splines - 1], most = 100 / sorted[2];
  for (int k = 0; k < weights; ++k) {
    shrinkage_.row(k) = 1 / (1 + least * std::pow(most / least, k / (weights - 1.0)) * roughness.array());
  }
}

double Smoother::fitted_squares(const double* values) const {
  return run_vectorised([&] {
    const Index rows = local_.rows();
    double moments[splines] = {};
    for (Index interval = 0; interval < intervals; ++interval) {
      const Index first = starts_[interval], end = starts_[interval + 1];
      const double* basis = local_.data();
      double sum0 = 0, sum1 = 0, sum2 = 0, sum3 = 0;
#pragma omp simd reduction(+ : sum0, sum1, sum2, sum3)
      for (Index row = first; row < end; ++row) {
        sum0 += basis[row] * values[row];
        sum1 += basis[rows + row] * values[row];
        sum2 += basis[2 * rows + row] * values[row];
        sum3 += basis[3 * rows + row] * values[row];
      }
      const double sums[4] = {sum0, sum1, sum2, sum3};
      for (Index k = 0; k < 4; ++k) moments[interval + k] += sums[k];
    }
    const double squares = dot(values, values, rows);

    // For every smoothing weight at once: |H s|^2, s'H s and the trace of H.
    Pack<weights> fitted{}, shared{}, trace{}, score;
    for (int k = 0; k < splines; ++k) {
      const double coordinate = dot(&rotation_(0, k), moments, splines), energy = coordinate * coordinate;
      const double* kept = &shrinkage_(0, k);
      each_lane<weights>([&](int weight) {
        fitted[weight] += kept[weight] * kept[weight] * energy;
        shared[weight] += kept[weight] * energy;
        trace[weight] += kept[weight];
      });
    }
    each_lane<weights>([&](int weight) {
      const double degrees_of_freedom = static_cast<double>(rows) - trace[weight];
      score[weight] = (squares - 2 * shared[weight] + fitted[weight]) / (degrees_of_freedom * degrees_of_freedom);
    });
    return fitted[std::ranges::min_element(score.values) - score.values];
  });
}

}  // namespace causalci::detail::invariance
