// The interval rule of the methods that assume little: a t interval with the jackknife's standard error.
#pragma once

#include <mutex>
#include <optional>

#include "adjustment/interval_rule.hpp"
#include "adjustment/robust_bounds.hpp"

namespace causalci::detail {

class RobustRule : public IntervalRule {
 public:
  // `alpha` is the error rate of each interval. The sample must outlive the rule.
  RobustRule(const AdjustedSample& sample, double alpha, Monitor& monitor);

  std::vector<SlopeInterval> intervals(std::span<const VariableSet> sets, int cause, const std::vector<int>& effects,
                                       ControlOrder order) const override;
  RangeHull bound(const SetRange& range, Pair pair) const override;
  Interval coarse_bound(Pair pair) override;
  std::unique_ptr<IntervalRule> given(const VariableSet& common, const VariableSet& kept) const override;

  double regression_passes(std::size_t sets, const VariableSet& controls, std::size_t effects) const override;
  double bound_passes(const VariableSet& controls) const override;
  std::size_t sets_per_task() const override;

 private:
  struct CriticalValues {
    explicit CriticalValues(double alpha) : t_intervals(alpha) {}
    std::mutex mutex;
    TIntervals t_intervals;
  };

  // The caller holds the mutex.
  Interval hull(const SlopeBound& bound) const;

  const AdjustedSample* sample_;
  Monitor& monitor_;
  std::shared_ptr<CriticalValues> critical_values_;
  VariableSet removed_;                            // The controls that the sample no longer has.
  std::shared_ptr<const AdjustedSample> reduced_;  // Owns the sample, if there are any such.
  std::optional<CoarseBounds> coarse_bounds_;
};

}  // namespace causalci::detail
