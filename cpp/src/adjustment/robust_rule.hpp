// The interval rule of the methods that assume little: a t interval with the jackknife's standard error.
#pragma once

#include <functional>
#include <mutex>
#include <optional>

#include "adjustment/interval_rule.hpp"
#include "adjustment/robust_bounds.hpp"
#include "adjustment/slope_support.hpp"
#include "causalci/robust_set.hpp"

namespace causalci::detail {

// What a regression says of its slope, or a bound on what a range of them say, in the data's own units.
struct SlopeReach {
  double estimate = 0;
  double radius = 0;          // Each slope is within this of the estimate.
  double half_width = 0;      // Of the t interval, at most.
  double residual_ratio = 0;  // As in RobustSlope, at most.
};

// The interval that joins the union. It must grow with each of the last three fields, and contain the interval of any
// estimate within the radius: that of a bound then contains those of its range.
using IntervalOfReach = std::function<Interval(const SlopeReach&)>;

// The t interval, widened by the most bias that such a hidden cause could give.
IntervalOfReach t_interval_with(HiddenCause hidden);

class RobustRule : public IntervalRule {
 public:
  // `alpha` is the error rate of each interval. The sample has only its covariates regressed out, and must outlive
  // the rule.
  RobustRule(const AdjustedSample& sample, double alpha, Monitor& monitor,
             IntervalOfReach to_interval = t_interval_with({}));

  std::vector<SlopeInterval> intervals(std::span<const VariableSet> sets, int cause, const std::vector<int>& effects,
                                       ControlOrder order) const override;
  RangeHull bound(const SetRange& range, Pair pair) const override;
  Interval coarse_bound(Pair pair) override;
  std::unique_ptr<IntervalRule> given(const VariableSet& common, const VariableSet& kept) const override;

  double regression_passes(std::size_t sets, const VariableSet& controls, std::size_t effects) const override;
  double bound_passes(const VariableSet& controls) const override;
  std::size_t sets_per_task() const override;

 private:
  // Shared by the threads, and by the rules that derive from this one.
  struct Remembered {
    Remembered(const AdjustedSample& sample, double alpha) : t_intervals(alpha), supports(sample) {}
    std::mutex mutex;
    TIntervals t_intervals;
    SlopeSupports supports;
  };

  // The caller holds the mutex.
  Interval hull(const SlopeBound& bound, const SlopeSupport& support) const;
  double column_count(const VariableSet& controls) const;

  const AdjustedSample* sample_;
  Monitor& monitor_;
  IntervalOfReach to_interval_;
  std::shared_ptr<Remembered> remembered_;
  VariableSet removed_;                            // The controls that the sample no longer has.
  std::shared_ptr<const AdjustedSample> reduced_;  // Owns the sample, if there are any such.
  std::optional<CoarseBounds> coarse_bounds_;
};

}  // namespace causalci::detail
