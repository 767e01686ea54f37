// Paths through the subsets of the variables whose every step reaches a threshold and agrees with one partial order.
// Steps are tested only as a question needs them, and the answers are remembered.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "order_search/presumed_steps.hpp"
#include "order_search/step_pvalues.hpp"
#include "orderings/partial_order.hpp"

namespace causalci::detail {

class PathSearch {
 public:
  PathSearch(StepPvalues& tests, const PartialOrder& order, double threshold, Judged judged = Judged::by_tests)
      : tests_(tests), order_(order), threshold_(threshold), judged_(judged) {}

  // Names steps that are expected to pass, which may save work. They must outlive the search.
  void expect(const StepSet& likely) { likely_ = &likely; }
  // Whether there is a path from the empty set to the full one. If so, it is left in `found`.
  Verdict find_order(std::vector<int>& found);
  // Whether some such path has exactly this set before the variable.
  Verdict has_step(const Step& step);
  // What was ruled out stays so.
  void raise_threshold(double threshold);

  // Finds every set that a path from the empty set reaches while it lacks both of some pair. It gives up at a limit, or
  // if so few steps are rejected that asking about single sets will be cheaper. Returns whether it finished.
  bool sweep(const std::vector<Pair>& pairs);
  // After a finished sweep: those of its sets that may come right before the variable. It holds all for which has_step
  // is not `no`.
  std::vector<VariableSet> sets_before(int variable);

 private:
  enum class Direction { forward, backward };
  // For a set that is connected to the end in some direction, the next variable on the way; else `cut_off`.
  using Links = FlatMap<VariableSet, int>;
  static constexpr int cut_off = -1;

  std::vector<StepPvalue> test(std::span<const Step> steps);
  Verdict connect(const VariableSet& start, Direction direction);
  std::optional<Verdict> explore(const VariableSet& start, Direction direction, PresumedSteps& presumed);
  std::vector<StepPvalue> test_or_presume(const std::vector<Step>& steps, PresumedSteps& presumed);
  std::optional<Verdict> confirm(const std::vector<Step>& path, Direction direction, PresumedSteps& presumed);
  Verdict known_to_connect(const VariableSet& set, Direction direction) const;
  void add_steps(const VariableSet& set, Direction direction, std::vector<Step>& steps) const;
  void remember(Links& links, const VariableSet& set, int link);

  StepPvalues& tests_;
  const PartialOrder& order_;
  double threshold_;
  Judged judged_;
  const StepSet* likely_ = nullptr;
  std::size_t steps_passed_ = 0, steps_rejected_ = 0;  // At this threshold.
  Links to_full_, to_empty_;
  std::vector<VariableSet> swept_;  // Empty unless a sweep has finished.
};

}  // namespace causalci::detail
