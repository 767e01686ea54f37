#include "adjustment/eliminations.hpp"

#include <algorithm>
#include <span>

#include "numeric/factors.hpp"
#include "runtime/simd.hpp"

namespace causalci::detail {
namespace {

// Of adjacent columns, regresses each later one on the first, whose sum of squares is given; or on nothing, if that is
// 0. The residuals go to the same places in `after`, which may be `before`.
void regress_on_first(const double* before, double* after, Index height, double squares, std::span<double> slopes) {
  Index used = height;  // The factor is triangular, so a column mostly ends in zeros.
  while (used > 0 && before[used - 1] == 0) --used;
  used = std::min(height, (used + 3) / 4 * 4);
  const auto kernel = [=] {
    for (Index k = 0; k < std::ssize(slopes); ++k) {
      const double* column = before + (k + 1) * height;
      double product = 0;
#pragma omp simd reduction(+ : product)
      for (Index row = 0; row < used; ++row) product += before[row] * column[row];
      slopes[k] = squares > 0 ? product / squares : 0;
    }
    const Index written = after == before ? used : height;
    for (Index k = 0; k < std::ssize(slopes); ++k) {
      const Index start = (k + 1) * height;
      const double slope = slopes[k];
#pragma omp simd
      for (Index row = 0; row < written; ++row) after[start + row] = before[start + row] - slope * before[row];
    }
  };
  run_vectorised(kernel, std::min(instruction_set(), InstructionSet::avx2));  // The columns are short.
}

}  // namespace

Eliminations::Eliminations(const FactoredColumns& columns, std::vector<int> slots)
    : columns_(&columns), slots_(std::move(slots)) {
  stages_.push_back(select_columns(columns.factor, slots_));
}

Eliminations::Eliminations(const MatrixXd& triangle, int count) : slots_(first_columns(triangle.cols())), stages_(1) {
  for (int slot = 0; slot < count; ++slot) {
    const double norm = triangle(slot, slot);
    steps_.push_back({slot, 0, 0, norm * norm, slopes_.size()});
    for (Index later = slot + 1; later < triangle.cols(); ++later) slopes_.push_back(triangle(slot, later) / norm);
  }
}

bool Eliminations::eliminate(int slot, int from, int to) {
  if (to == std::ssize(stages_)) stages_.emplace_back(columns_->factor.rows(), std::ssize(slots_));
  const double squares = product(from, slot, slot);
  const bool adds = squares > columns_->negligible[slots_[slot]];
  const std::size_t first_slope = slopes_.size(), later_slots = slots_.size() - slot - 1;
  steps_.push_back({slot, from, to, adds ? squares : 0, first_slope});
  slopes_.resize(first_slope + later_slots);
  const Index height = columns_->factor.rows(), start = slot * height;
  regress_on_first(stages_[from].data() + start, stages_[to].data() + start, height, adds ? squares : 0,
                   std::span(slopes_).subspan(first_slope));
  return adds;
}

}  // namespace causalci::detail
