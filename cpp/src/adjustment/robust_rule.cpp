#include "adjustment/robust_rule.hpp"

#include <algorithm>
#include <cmath>

namespace causalci::detail {
namespace {

// In passes: a standard error; the eliminations of one set in a full tree; and a bound, beyond its eliminations.
constexpr double error_passes = 10, tree_passes = 6, row_bound_passes = 100;
// Sums within clusters take about this many times as long as sums over rows.
constexpr double cluster_slowdown = 10;
// The Gram matrix of ExpandedVariance makes a bound this many times as costly, and slope_extremes takes as long as
// this many multiplications. They are counted only where bounds, and not the listed sets, take most of the time.
constexpr double wide_bound_slowdown = 3, slope_search_work = 2.7e6, least_rows_for_slope_search = 300;
constexpr int most_controls_in_narrow_range = 22;
// Starting a pass takes about as long as this many rows.
constexpr double short_pass_rows = 100;

}  // namespace

// The bias is at most the residual ratio times this factor (Cinelli and Hazlett 2020).
IntervalOfReach t_interval_with(HiddenCause hidden) {
  const double factor = std::sqrt(hidden.r2_effect * hidden.r2_cause / (1 - hidden.r2_cause));
  return [factor](const SlopeReach& reach) {
    const double half_width = reach.radius + reach.half_width + (factor > 0 ? factor * reach.residual_ratio : 0);
    return Interval{reach.estimate - half_width, reach.estimate + half_width};
  };
}

RobustRule::RobustRule(const AdjustedSample& sample, double alpha, Monitor& monitor, IntervalOfReach to_interval)
    : sample_(&sample),
      monitor_(monitor),
      to_interval_(std::move(to_interval)),
      remembered_(std::make_shared<Remembered>(sample, alpha)) {}

Interval RobustRule::hull(const SlopeBound& bound, const SlopeSupport& support) const {
  const double half_width = robust_half_width(bound.slope, support, remembered_->t_intervals);
  return to_interval_({bound.slope.estimate, bound.radius, half_width, bound.slope.residual_ratio});
}

std::vector<SlopeInterval> RobustRule::intervals(std::span<const VariableSet> sets, int cause,
                                                 const std::vector<int>& effects, ControlOrder order) const {
  std::vector<VariableSet> rest(sets.begin(), sets.end());
  for (VariableSet& set : rest) set = set_difference(set, removed_);
  const std::vector<RobustSlope> slopes = robust_slopes(*sample_, rest, cause, effects, monitor_, order);
  std::vector<SlopeInterval> found(slopes.size());
  const std::scoped_lock lock(remembered_->mutex);
  for (std::size_t effect = 0; effect < effects.size(); ++effect) {
    const SlopeSupport support = remembered_->supports.of({cause, effects[effect]});
    for (std::size_t set = 0, entry = effect; set < sets.size(); ++set, entry += effects.size()) {
      if (!rest[set].contains(effects[effect])) found[entry] = {slopes[entry].estimate, hull({slopes[entry]}, support)};
    }
  }
  return found;
}

RangeHull RobustRule::bound(const SetRange& range, Pair pair) const {
  const SetRange rest{set_difference(range.lower, removed_), set_difference(range.upper, removed_)};
  const RangeBound found = bound_range(*sample_, rest, pair, monitor_);
  const std::scoped_lock lock(remembered_->mutex);
  return {hull(found, remembered_->supports.of(pair)), found.most_influential};
}

Interval RobustRule::coarse_bound(Pair pair) {
  if (!coarse_bounds_) coarse_bounds_.emplace(*sample_, monitor_);
  const std::scoped_lock lock(remembered_->mutex);
  return hull((*coarse_bounds_)(pair), remembered_->supports.of(pair));
}

std::unique_ptr<IntervalRule> RobustRule::given(const VariableSet& common, const VariableSet& kept) const {
  auto rule = std::make_unique<RobustRule>(*this);
  rule->reduced_ = std::make_shared<AdjustedSample>(
      sample_->given(members_of(set_difference(common, removed_)), members_of(kept), monitor_));
  rule->sample_ = rule->reduced_.get();
  rule->removed_ |= common;
  return rule;
}

double RobustRule::column_count(const VariableSet& controls) const {
  const VariableSet rest = set_difference(controls, removed_);
  if (sample_->factor.cols() == sample_->variables()) return rest.size();
  return static_cast<double>(sample_->columns_of(members_of(rest)).size());
}

double RobustRule::regression_passes(std::size_t sets, const VariableSet& controls, std::size_t effects) const {
  const double columns = column_count(controls), count = set_difference(controls, removed_).size();
  const auto all_columns = static_cast<double>(sample_->factor.cols());
  const double shared = columns * (columns / 2 + 3 + static_cast<double>(effects));
  // Sets that are few beside the number of controls share less. The eliminations go as the square of a group's width.
  const double width = count > 0 ? columns / count : all_columns / sample_->variables();
  const double each =
      std::max(tree_passes, count - 8) * width * (width + 1) / 2 + error_passes * static_cast<double>(effects);
  // A refit's passes are over a factor, which has a row for each column.
  const double refits = static_cast<double>(sample_->left_out.size()) * (all_columns + short_pass_rows) /
                        static_cast<double>(sample_->rows);
  return (shared + each * static_cast<double>(sets)) * ((sample_->clustered() ? cluster_slowdown : 1) + refits);
}

double RobustRule::bound_passes(const VariableSet& controls) const {
  const double passes = regression_passes(0, controls, 1) * 1.5 + row_bound_passes;
  if (sample_->clustered() || set_difference(controls, removed_).size() <= most_controls_in_narrow_range) return passes;
  const double rows = std::max(static_cast<double>(sample_->rows), least_rows_for_slope_search);
  return passes * wide_bound_slowdown + slope_search_work / rows;
}

// Long tables get smaller tasks, so that even a few sets use several threads.
std::size_t RobustRule::sets_per_task() const { return sample_->rows > 20'000 ? 32 : 256; }

}  // namespace causalci::detail
