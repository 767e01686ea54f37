// One union of intervals, while it is being built.
#pragma once

#include <functional>
#include <vector>

#include "adjustment/interval_union.hpp"
#include "adjustment/verdict.hpp"
#include "orderings/partial_order.hpp"

namespace causalci::detail {

struct AdjustedInterval {
  VariableSet controls;
  double estimate;
  Interval interval;
};

// Several that have the same cause can share their regressions.
struct UnionTarget {
  // For every set that holds neither of the pair.
  UnionTarget(Pair of_pair, int variables);

  // Adds those of the candidates that are plausible and extend the union.
  void offer(std::vector<AdjustedInterval> candidates);
  // The members that reach furthest down and up. There must be one.
  const AdjustedInterval& lowest() const;
  const AdjustedInterval& highest() const;

  Pair pair;
  SetRange range;                                        // Holds every set that can count.
  std::function<Verdict(const VariableSet&)> plausible;  // Whether a set counts, as unknown does. If empty, all do.

  IntervalUnion intervals;
  bool exact = true;
  std::vector<AdjustedInterval> members;  // Those that extended the union when they joined it.
};

}  // namespace causalci::detail
