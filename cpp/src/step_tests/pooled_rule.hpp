// The interval rule for known targets. A set of controls pools the environments whose targets all lie among the
// controls and the cause. They leave every later equation alone, and so the effect's regression on those. Any other
// target might be the effect or a mediator.
#pragma once

#include <memory>
#include <vector>

#include "adjustment/robust_job.hpp"
#include "adjustment/robust_rule.hpp"
#include "step_tests/environment_layout.hpp"

namespace causalci::detail {

class PooledRule : public IntervalRule {
 public:
  // `alpha` is the error rate of each interval. The other arguments must outlive the rule.
  PooledRule(RobustJob& job, const EnvironmentLayout& layout, const Design& reference, double alpha);

  std::vector<SlopeInterval> intervals(std::span<const VariableSet> sets, int cause, const std::vector<int>& effects,
                                       ControlOrder order) const override;
  RangeHull bound(const SetRange& range, Pair pair) const override;
  Interval coarse_bound(Pair pair) override;
  std::unique_ptr<IntervalRule> given(const VariableSet& common, const VariableSet& kept) const override;

  double regression_passes(std::size_t sets, const VariableSet& controls, std::size_t effects) const override;
  double bound_passes(const VariableSet& controls) const override;
  std::size_t sets_per_task() const override { return costs_.sets_per_task(); }

 private:
  struct Pool;
  class Cache;

  // The targets of the environments that a set pools. They name the pool.
  VariableSet pooled_targets(VariableSet controls, int cause) const;
  // The undecided variables on which the pool depends.
  std::vector<int> deciding(const SetRange& range, int cause) const;
  // Calls visit(rule, part) for each part of the range that has one pool.
  template <class Visit>
  void for_each_part(const SetRange& range, int cause, const Visit& visit) const;

  const EnvironmentLayout& layout_;
  int variables_;
  VariableSet targeted_;
  RobustRule costs_;  // On all the rows.
  std::shared_ptr<Cache> cache_;
};

}  // namespace causalci::detail
