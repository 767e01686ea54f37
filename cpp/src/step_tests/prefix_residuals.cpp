#include "step_tests/prefix_residuals.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/factors.hpp"
#include "orderings/partial_order.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {
namespace {

// Each thread keeps the residual columns of its current set up to this size, and recomputes the others.
constexpr Index most_kept_values = Index{1} << 21;

// out = the sum of weights[k] * columns[k], four columns at a time, over stretches that stay in cache.
void weighted_sum(double* out, const std::vector<const double*>& columns, const std::vector<double>& weights,
                  Index rows) {
  constexpr Index stretch = 1024;
  for (Index first = 0; first < rows; first += stretch) {
    const Index last = std::min(rows, first + stretch);
    std::fill(out + first, out + last, 0.0);
    for (std::size_t k = 0; k < columns.size(); k += 4) {
      const double *a = columns[k], *b = columns[k + 1], *c = columns[k + 2], *d = columns[k + 3];
      const double weight_a = weights[k], weight_b = weights[k + 1], weight_c = weights[k + 2],
                   weight_d = weights[k + 3];
#pragma omp simd
      for (Index row = first; row < last; ++row) {
        out[row] += weight_a * a[row] + weight_b * b[row] + weight_c * c[row] + weight_d * d[row];
      }
    }
  }
}

}  // namespace

PrefixResiduals::PrefixResiduals(const AdjustedSample& sample)
    : sample_(sample),
      kept_(std::clamp<Index>(most_kept_values / sample.rows, 1, sample.variables())),
      kept_for_(kept_.size()) {}

int PrefixResiduals::number_of(int variable) const {
  return static_cast<int>(std::ranges::find(order_, variable) - order_.begin()) - placed_count_;
}

void PrefixResiduals::condition_on(const VariableSet& placed) {
  if (!order_.empty() && placed == placed_) return;
  placed_ = placed;
  order_ = members_of(placed);
  placed_count_ = static_cast<int>(order_.size());
  for (int v = 0; v < sample_.variables(); ++v) {
    if (!placed.contains(v)) order_.push_back(v);
  }
  triangle_ = reorder_factor(sample_.factor, order_);
  const Index rest = sample_.variables() - placed_count_;
  directions_ = triangle_.bottomRightCorner(rest, rest);
  norms_.resize(rest);
  for (Index k = 0; k < rest; ++k) {
    norms_[k] = directions_.col(k).norm();
    directions_.col(k) /= norms_[k];
  }
  std::ranges::fill(kept_for_, -1);
}

const double* PrefixResiduals::residual(int k) {
  const std::size_t slot = k % kept_.size();
  if (kept_for_[slot] != k) compute_residual(k, kept_[slot]);
  kept_for_[slot] = k;
  return kept_[slot].data();
}

void PrefixResiduals::compute_residual(int k, PaddedColumn& out) {
  const VectorXd slopes = back_substitute(triangle_, triangle_.col(placed_count_ + k).head(placed_count_));
  const double scale = std::sqrt(static_cast<double>(sample_.rows)) / norms_[k];
  const std::size_t terms = (placed_count_ + 4) / 4 * 4;
  columns_.assign(terms, sample_.columns[order_[placed_count_ + k]].data());
  weights_.assign(terms, 0);
  weights_[placed_count_] = scale;
  for (int control = 0; control < placed_count_; ++control) {
    columns_[control] = sample_.columns[order_[control]].data();
    weights_[control] = -scale * slopes[control];
  }
  out.resize(sample_.rows);
  run_vectorised([&] { weighted_sum(out.data(), columns_, weights_, sample_.rows); });
}

}  // namespace causalci::detail
