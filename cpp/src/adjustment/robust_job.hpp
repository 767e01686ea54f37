// What one call of all-orders or independence starts from, and how its sets are reported.
#pragma once

#include <vector>

#include "adjustment/answer_checks.hpp"
#include "adjustment/slope_support.hpp"
#include "adjustment/union_target.hpp"
#include "adjustment/work_limit.hpp"
#include "causalci/robust_set.hpp"

namespace causalci::detail {

// A method that tests orders refuses the options that are for all-orders.
enum class Orders { tested, untested };

struct RobustJob {
  // Checks the data and the options.
  RobustJob(MatrixView data, const RobustOptions& job_options, Orders orders = Orders::tested);
  RobustJob(const RobustJob&) = delete;
  RobustJob& operator=(const RobustJob&) = delete;

  int variables() const { return sample.variables(); }
  // Whether the prior knowledge says anything about the order.
  bool has_knowledge() const;
  // The pairs, checked; if there are none, every ordered pair of variables that are not categorical.
  std::vector<Pair> checked_pairs(const std::vector<Pair>& pairs) const;
  // The error rate of each of this many sets.
  double alpha_for(std::size_t sets) const;
  // A target for the pair's sets with one more statement: that `statement.cause` comes before `statement.effect`,
  // where one of the two is the pair's cause.
  UnionTarget target_given(Pair pair, Pair statement) const;
  // From now on, `report` checks each set's own regression, in place of the columns, for serial correlation and for
  // the rest of answer_checks.hpp. For a method whose regressions are on this job's sample.
  void check_answers();
  // Everything but the estimate, which is NaN, and the p-values. `findings` are the method's own diagnostics. If the
  // set unites all the `counted` orders, the checks concern the most controls that those allow; otherwise, the most
  // that give one of its ends.
  RobustSet report(const UnionTarget& target, bool effect_may_come_first, double alpha,
                   const std::vector<Diagnostic>& findings = {}, const AdmissibleOrders* counted = nullptr) const;

  const RobustOptions& options;
  WorkLimit limit;
  AdmissibleOrders admissible;
  Design design;
  AdjustedSample sample;
  mutable SlopeSupports supports;
  std::vector<Diagnostic> sample_findings;

 private:
  mutable std::optional<AnswerChecks> checks_;
  std::optional<Diagnostic> correlated_columns_;  // For a set that rests on the order alone, and has no regression.
};

// From the baseline set and then, for each variable, the sets with it before and after the cause.
WhatIf gather_answers(const std::vector<int>& variables, std::vector<RobustSet> sets);

}  // namespace causalci::detail
