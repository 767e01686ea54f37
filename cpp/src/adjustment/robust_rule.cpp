#include "adjustment/robust_rule.hpp"

#include <algorithm>

#include "adjustment/robust_slopes.hpp"

namespace causalci::detail {
namespace {

// In passes: a standard error; the eliminations of one set in a full tree; and a bound, beyond its eliminations.
constexpr double error_passes = 10, tree_passes = 6, row_bound_passes = 100;
// Sums within clusters take about this many times as long as sums over rows.
constexpr double cluster_slowdown = 10;

}  // namespace

RobustRule::RobustRule(const AdjustedSample& sample, double alpha, Monitor& monitor)
    : sample_(&sample), monitor_(monitor), critical_values_(std::make_shared<CriticalValues>(alpha)) {}

Interval RobustRule::hull(const SlopeBound& bound) const {
  const double half_width = bound.radius + critical_values_->t_intervals.half_width(bound.slope);
  return {bound.slope.estimate - half_width, bound.slope.estimate + half_width};
}

std::vector<SlopeInterval> RobustRule::intervals(std::span<const VariableSet> sets, int cause,
                                                 const std::vector<int>& effects, ControlOrder order) const {
  std::vector<VariableSet> rest(sets.begin(), sets.end());
  for (VariableSet& set : rest) set = set_difference(set, removed_);
  const std::vector<Slope> slopes = robust_slopes(*sample_, rest, cause, effects, monitor_, order);
  std::vector<SlopeInterval> found(slopes.size());
  const std::scoped_lock lock(critical_values_->mutex);
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    if (!rest[k / effects.size()].contains(effects[k % effects.size()]))
      found[k] = {slopes[k].estimate, hull({slopes[k]})};
  }
  return found;
}

RangeHull RobustRule::bound(const SetRange& range, Pair pair) const {
  const SetRange rest{set_difference(range.lower, removed_), set_difference(range.upper, removed_)};
  const RangeBound found = bound_range(*sample_, rest, pair, monitor_);
  const std::scoped_lock lock(critical_values_->mutex);
  return {hull(found), found.most_influential};
}

Interval RobustRule::coarse_bound(Pair pair) {
  if (!coarse_bounds_) coarse_bounds_.emplace(*sample_, monitor_);
  const std::scoped_lock lock(critical_values_->mutex);
  return hull((*coarse_bounds_)(pair));
}

std::unique_ptr<IntervalRule> RobustRule::given(const VariableSet& common, const VariableSet& kept) const {
  auto rule = std::make_unique<RobustRule>(*this);
  rule->reduced_ = std::make_shared<AdjustedSample>(
      sample_->given(members_of(set_difference(common, removed_)), members_of(kept), monitor_));
  rule->sample_ = rule->reduced_.get();
  rule->removed_ |= common;
  return rule;
}

double RobustRule::regression_passes(std::size_t sets, const VariableSet& controls, std::size_t effects) const {
  const double columns = set_difference(controls, removed_).size();
  const double shared = columns * (columns / 2 + 3 + static_cast<double>(effects));
  // Sets that are few beside the number of controls share less.
  const double each = std::max(tree_passes, columns - 8) + error_passes * static_cast<double>(effects);
  return (shared + each * static_cast<double>(sets)) * (sample_->clustered() ? cluster_slowdown : 1);
}

double RobustRule::bound_passes(const VariableSet& controls) const {
  return regression_passes(0, controls, 1) * 1.5 + row_bound_passes;
}

// Long tables get smaller tasks, so that even a few sets use several threads.
std::size_t RobustRule::sets_per_task() const { return sample_->rows > 20'000 ? 32 : 256; }

}  // namespace causalci::detail
