// What the plausible orderings say about some effects, for a method that commits to one ordering.
#pragma once

#include <vector>

#include "orderings/precedence.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {

// Over the orderings in the level-alpha confidence set for the causal order.
struct EffectSpread {
  bool cause_first = false;   // Some ordering has the cause before the effect.
  bool effect_first = false;  // Some ordering has the effect first, so that the effect is 0.
  Interval estimates;         // The range of the least-squares effect among the cause_first orderings.
};

struct OrderSurvey {
  std::vector<int> best;              // The ordering with the least sum of conditional variances.
  bool exact = false;                 // If not, the search was out of reach: `best` is a beam search's.
  double equal_variance_pvalue = 1;   // Conservative if exact.
  std::vector<EffectSpread> spreads;  // One for each pair; none if the plausible orderings were out of reach.
};

// Throws SearchLimitError only at the time limit. Unless memory_limit is set, it gives up on the exact search within a
// few seconds. For known unequal noise variances, divide the columns of moments.factor by the standard deviations
// first.
OrderSurvey survey_orders(const Moments& moments, const std::vector<Precedence>& admissible,
                          const std::vector<Pair>& pairs, double alpha, const CommonOptions& options, Monitor& monitor);

}  // namespace causalci::detail
