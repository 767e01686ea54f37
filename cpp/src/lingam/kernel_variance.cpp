#include "lingam/kernel_variance.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "numeric/fast_exp.hpp"

namespace causalci::detail {
namespace {

// Bach and Jordan's settings.
struct KernelSettings {
  double width;  // sigma, in exp(-(a - b)^2 / (2 sigma^2)).
  double ridge;  // c = n kappa / 2.

  explicit KernelSettings(Index rows)
      : width(rows <= 1000 ? 1 : 0.5), ridge(static_cast<double>(rows) * (rows <= 1000 ? 0.02 : 0.002) / 2) {}

  // The trace of K - G G' at which to stop, n kappa / 1000.
  double trace_allowed() const { return ridge / 500; }
};

struct PivotSums {
  double total = 0;  // Of the new column, weighted.
  double trace = 0;  // Of what is still unexplained, weighted.
  Index pivot = 0;   // The row of its largest entry, to three digits.
};

void fill_kernel_column(MixedColumn column, double centre, double width, double* out, Index length) {
  const double rate = -std::numbers::log2e / (2 * width * width);
#pragma omp simd
  for (Index row = 0; row < length; ++row) {
    const double distance = column[row] - centre;
    out[row] = fast_exp2(rate * distance * distance);
  }
}

PivotSums subtract_explained(const double* column, const double* weights, double* unexplained, Index length) {
  // With its row written into its last 40 bits, the largest entry tells where it is.
  constexpr std::uint64_t row_bits = (std::uint64_t{1} << 40) - 1;
  double total = 0, trace = 0, largest = 0;
#pragma omp simd reduction(+ : total, trace) reduction(max : largest)
  for (Index row = 0; row < length; ++row) {
    const double left = unexplained[row] - column[row] * column[row];
    unexplained[row] = left;
    total += weights[row] * column[row];
    trace += weights[row] * left;
    const auto tagged =
        std::bit_cast<double>((std::bit_cast<std::uint64_t>(left) & ~row_bits) | static_cast<std::uint64_t>(row));
    largest = tagged > largest ? tagged : largest;
  }
  return {total, trace, static_cast<Index>(std::bit_cast<std::uint64_t>(largest) & row_bits)};
}

// Gauss-Jordan elimination, which needs no pivoting for a positive definite matrix. At the ranks met here, Eigen's
// blocked solvers spend most of their time packing.
MatrixXd inverse_of_positive_definite(MatrixXd matrix) {
  for (Index k = 0; k < matrix.cols(); ++k) {
    const double inverse = 1 / std::exchange(matrix(k, k), 1);
    matrix.col(k) *= inverse;
    for (Index other = 0; other < matrix.cols(); ++other) {
      if (other == k) continue;
      const double factor = matrix(k, other);
      matrix.col(other) -= factor * matrix.col(k);
      matrix(k, other) = -factor * inverse;
    }
  }
  return matrix;
}

// Turns the products of two sets of columns into those of the centred columns.
void centre_products(MatrixXd& products, const std::vector<double>& left_totals,
                     const std::vector<double>& right_totals, Index rows) {
  for (Index b = 0; b < products.cols(); ++b) {
    const double mean = right_totals[b] / static_cast<double>(rows);
    for (Index a = 0; a < products.rows(); ++a) products(a, b) -= left_totals[a] * mean;
  }
}

}  // namespace

void KernelFactor::factorise(MixedColumn column, const WeightedSample& sample, Monitor& monitor) {
  const KernelSettings settings(sample.rows);
  MatrixXd gram;
  if (is_held(sample)) {
    choose_pivots(column, sample.weights, sample.rows, monitor);
    gram = weighted_products(columns(), columns(), sample.weights, instructions_, monitor);
  } else {
    grid_.cover(column, sample, settings.width, monitor);
    choose_pivots({grid_.nodes().data(), grid_.nodes().data()}, grid_.weights(), sample.rows, monitor);
    list_by_node();
    gram = products_on_grids(*this, sample, monitor);
    // A row's Lagrange weights add up to 1, so the table's margin gives the sums of G's own columns.
    std::ranges::fill(totals_, 0);
    for (Index node = 0; node < grid_.size(); ++node) {
      const double mass = table_.col(node).sum();
      for (Index k = 0; k < rank(); ++k) totals_[k] += mass * node_rows_[node][k];
    }
  }
  // With A = G'G and M = (A + c I)^-1, R = G M G' and so P = M A M = M - c M^2.
  centre_products(gram, totals_, totals_, sample.rows);
  gram.diagonal().array() += settings.ridge;
  const MatrixXd inverse = inverse_of_positive_definite(std::move(gram));
  shrinkage_ = inverse - settings.ridge * inverse.lazyProduct(inverse);
}

// Incomplete Cholesky factorisation, pivoting on the largest unexplained entry. A new column of G is the kernel about
// the pivot, less what the columns before it explain.
void KernelFactor::choose_pivots(MixedColumn column, const PaddedColumn& weights, Index rows, Monitor& monitor) {
  const KernelSettings settings(rows);
  const Index length = std::ssize(weights);
  unexplained_.resize(length);
  std::ranges::transform(weights, unexplained_.begin(), [](double weight) { return weight > 0 ? 1.0 : 0.0; });
  totals_.clear();
  std::vector<double> combination;
  PivotSums sums{.trace = static_cast<double>(rows),
                 .pivot = std::ranges::find(unexplained_, 1.0) - unexplained_.begin()};
  while (sums.trace > settings.trace_allowed()) {
    if (rank() % 8 == 0) monitor.check();
    const double centre = column[sums.pivot], scale = 1 / std::sqrt(unexplained_[sums.pivot]);
    combination.clear();
    for (const PaddedColumn& earlier : columns()) combination.push_back(-scale * earlier[sums.pivot]);
    if (std::ssize(columns_) == rank()) columns_.emplace_back();
    PaddedColumn& out = columns_[rank()];
    out.resize(length);
    run_vectorised([&] { fill_kernel_column(column, centre, settings.width, out.data(), length); }, instructions_);
    combine_columns(out, scale, columns(), combination.data(), instructions_);
    sums = run_vectorised([&] { return subtract_explained(out.data(), weights.data(), unexplained_.data(), length); },
                          instructions_);
    totals_.push_back(sums.total);
  }
}

void KernelFactor::list_by_node() {
  if (std::ssize(node_rows_) < grid_.size()) node_rows_.resize(grid_.size());
  for (Index node = 0; node < grid_.size(); ++node) {
    node_rows_[node].assign(padded_length(rank()), 0);
    for (Index k = 0; k < rank(); ++k) node_rows_[node][k] = columns_[k][node];
  }
}

// G1' N G2, with the factors at their nodes.
MatrixXd KernelFactor::products_on_grids(const KernelFactor& other, const WeightedSample& sample, Monitor& monitor) {
  grid_.tabulate(other.grid_, sample, table_, monitor);
  const Index width = padded_length(other.rank());
  if (std::ssize(halfway_) < grid_.size()) halfway_.resize(grid_.size());
  for (Index node = 0; node < grid_.size(); ++node) {
    if (node % 64 == 0) monitor.check();
    // Most of the table is 0: its corners, and for one column with itself all but a band.
    Index first = 0, end = table_.rows();
    while (first < end && table_(first, node) == 0) ++first;
    while (first < end && table_(end - 1, node) == 0) --end;
    halfway_[node].assign(width, 0);
    combine_columns(halfway_[node], 1, std::span(other.node_rows_).subspan(first, end - first),
                    table_.col(node).data() + first, instructions_);
  }
  MatrixXd products(rank(), other.rank());
  PaddedColumn row(width);
  for (Index k = 0; k < rank(); ++k) {
    combine_columns(row, 0, std::span(halfway_).first(grid_.size()), columns_[k].data(), instructions_);
    for (Index m = 0; m < other.rank(); ++m) products(k, m) = row[m];
  }
  return products;
}

// With C = G1' G2, Sylvester's identity gives det(I - R1^2 R2^2) = det(I - P1 C P2 C').
double KernelFactor::generalised_variance(KernelFactor& other, const WeightedSample& sample, Monitor& monitor) {
  MatrixXd cross = is_held(sample)
                       ? weighted_products(columns(), other.columns(), sample.weights, instructions_, monitor)
                       : products_on_grids(other, sample, monitor);
  centre_products(cross, totals_, other.totals_, sample.rows);
  const MatrixXd transposed = cross.transpose();
  const MatrixXd left = shrinkage_.lazyProduct(cross), right = other.shrinkage_.lazyProduct(transposed);
  MatrixXd complement = -left.lazyProduct(right);
  complement.diagonal().array() += 1;
  return std::max(0.0, -0.5 * std::log(complement.partialPivLu().determinant()));
}

}  // namespace causalci::detail
