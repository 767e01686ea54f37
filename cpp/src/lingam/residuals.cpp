#include "lingam/residuals.hpp"

#include <numeric>

namespace causalci::detail {

LingamResiduals::LingamResiduals(WeightedSample& sample, Monitor& monitor)
    : sample_(sample), directions_(sample.factor), remaining_(sample.columns.size()) {
  std::iota(remaining_.begin(), remaining_.end(), 0);
  for (const int v : remaining_) {
    monitor.check();
    const double scale = 1 / directions_.col(v).norm();
    directions_.col(v) *= scale;
    combine_columns(sample_.columns[v], scale, {}, nullptr, instruction_set());
  }
}

MixedColumn LingamResiduals::column(int variable) const {
  return {sample_.columns[variable].data(), sample_.columns[variable].data()};
}

MixedColumn LingamResiduals::residual(int variable, int regressor) const {
  const double correlation = directions_.col(variable).dot(directions_.col(regressor));
  const double scale = 1 / (directions_.col(variable) - correlation * directions_.col(regressor)).norm();
  return {sample_.columns[variable].data(), sample_.columns[regressor].data(), scale, -correlation * scale};
}

void LingamResiduals::place(int variable, Monitor& monitor) {
  std::erase(remaining_, variable);
  for (const int other : remaining_) {
    monitor.check();
    const MixedColumn mixed = residual(other, variable);
    directions_.col(other) = mixed.keep * directions_.col(other) + mixed.add * directions_.col(variable);
    combine_columns(sample_.columns[other], mixed.keep, {&sample_.columns[variable], 1}, &mixed.add, instruction_set());
  }
}

}  // namespace causalci::detail
