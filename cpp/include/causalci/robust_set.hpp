// What all_orders.hpp, independence.hpp and environments.hpp share. They give confidence sets for total effects in any
// linear acyclic model with no hidden common cause, for large samples. They ignore the columns' units, and allow
// discrete columns.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "causalci/diagnostic.hpp"
#include "causalci/environment_findings.hpp"
#include "causalci/errors.hpp"
#include "causalci/export.hpp"
#include "causalci/knowledge.hpp"
#include "causalci/options.hpp"

namespace causalci {

// Past time_limit, memory_limit or work_limit, the result is an outer set; SearchLimitError is never thrown.
struct RobustOptions : CommonOptions {
  double alpha = 0.05;      // In (0, 1).
  bool bonferroni = false;  // Divide alpha by the number of pairs, so that all the sets hold at once.
  Knowledge knowledge;      // `forbidden` is refused.
  // A code for each row; rows with the same code may depend on each other. Empty if the rows are independent.
  std::vector<int> cluster;
  // Unless there is a time_limit, the search stops after about this many multiplications, whatever the machine or the
  // number of threads. Rows past 100,000 are not counted.
  double work_limit = 3e10;
};

struct RobustSet {
  Pair pair;                        // The effect of pair.cause on pair.effect.
  std::vector<Interval> intervals;  // Closed, sorted and disjoint; may be empty, or unbounded.
  bool includes_zero = false;       // Zero may be an isolated point of the set.
  // An order with the effect before the cause is not ruled out, which puts 0 in the set.
  bool effect_may_come_first = false;
  double estimate = 0;  // The effect along the preferred order; NaN if there is none.
  double alpha = 0;     // This set's own error rate.
  bool exact = true;    // False if a limit made this an outer set: wider than its definition, never narrower.
  // Not for all-orders: the p-value of the best order that was found. Below 0.05, every admissible order counts.
  std::optional<double> best_level;
  // No admissible order has a higher p-value than this. It equals best_level unless the search for it was cut short.
  std::optional<double> best_level_at_most;
  // Always empty: no column is taken to have no cause unless the prior knowledge puts it first.
  std::vector<int> assumed_sources;
  std::vector<std::string> warnings;    // The diagnostics' messages.
  std::vector<Diagnostic> diagnostics;  // Where the data contradict the method, or a limit was reached.
  // For independence only: few-valued columns, each of which would take 0 out of the set if the prior knowledge put it
  // before all the others. The data cannot show that it belongs there.
  std::vector<int> zero_unless_first{};
  // For environments.hpp only: which evidence was used, and what each experiment moved.
  std::optional<EnvironmentFindings> environments{};
};

// A question about the order that neither the prior knowledge nor the method settles, and the set under each answer.
struct OpenQuestion {
  int variable = 0;        // Does it come before the cause? If it is the effect, this is the question of direction.
  RobustSet before_cause;  // The set when "variable before cause" is added to the prior knowledge.
  RobustSet after_cause;   // The set when "cause before variable" is added.
};

struct WhatIf {
  RobustSet baseline;                   // With the prior knowledge as given.
  std::vector<OpenQuestion> questions;  // In the order of the columns.
};

}  // namespace causalci
