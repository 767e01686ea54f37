#include "adjustment/eliminations.hpp"

#include "numeric/factors.hpp"

namespace causalci::detail {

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
  steps_.push_back({slot, from, to, adds ? squares : 0, slopes_.size()});
  for (int later = slot + 1; later < std::ssize(slots_); ++later) {
    slopes_.push_back(adds ? product(from, slot, later) / squares : 0);
    stages_[to].col(later) = stages_[from].col(later) - slopes_.back() * stages_[from].col(slot);
  }
  return adds;
}

}  // namespace causalci::detail
