// How a set of controls becomes an interval. The search over adjustment sets knows no more of a regression than this.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "causalci/matrix.hpp"
#include "orderings/partial_order.hpp"

namespace causalci::detail {

// The order in which controls are regressed out. It affects only speed and rounding.
enum class ControlOrder {
  shared_first,  // The fastest.
  ascending,     // Each set's result has the same bits, whatever the other sets are.
};

struct SlopeInterval {
  double estimate = 0;
  Interval interval;
};

struct RangeHull {
  Interval hull;     // Contains the interval of every set in the range. An end that is NaN bounds nothing.
  int split_on = 0;  // The undecided variable whose decision is likely to narrow it most.
};

// Several threads may call its const members at once.
class IntervalRule {
 public:
  virtual ~IntervalRule() = default;

  // For each set of controls and each effect, at set * effects.size() + effect. No set contains the cause. An entry
  // whose set contains its effect means nothing.
  virtual std::vector<SlopeInterval> intervals(std::span<const VariableSet> sets, int cause,
                                               const std::vector<int>& effects, ControlOrder order) const = 0;
  // The range has an undecided variable, and contains neither of the pair.
  virtual RangeHull bound(const SetRange& range, Pair pair) const = 0;
  // Contains the interval of every set, and costs next to nothing for each pair. It answers once a limit is reached.
  virtual Interval coarse_bound(Pair pair) = 0;
  // The same rule, with the work on some controls done once. It serves only sets that contain all of `common`, and
  // whose other members, cause and effects are among `kept`.
  virtual std::unique_ptr<IntervalRule> given(const VariableSet& common, const VariableSet& kept) const = 0;

  // What those cost, in WorkLimit's passes, for sets among the `controls`. `given` costs as much as no sets do.
  virtual double regression_passes(std::size_t sets, const VariableSet& controls, std::size_t effects) const = 0;
  virtual double bound_passes(const VariableSet& controls) const = 0;
  // How many sets one call of `intervals` should get.
  virtual std::size_t sets_per_task() const = 0;
};

}  // namespace causalci::detail
