// What all_orders.hpp, independence.hpp and environments.hpp share. They give confidence sets for total effects in any
// linear acyclic model with no hidden common cause, for large samples. They ignore the columns' units, and allow
// discrete columns.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "causalci/diagnostic.hpp"
#include "causalci/environment_findings.hpp"
#include "causalci/errors.hpp"
#include "causalci/export.hpp"
#include "causalci/knowledge.hpp"
#include "causalci/options.hpp"

namespace causalci {

// How strong a hidden common cause may be, as shares of variance in [0, 1) (Cinelli and Hazlett 2020).
struct HiddenCause {
  double r2_cause = 0;   // What it explains of the cause's variance that the controls leave.
  double r2_effect = 0;  // What it explains of the effect's variance that the cause and the controls leave.
};

// Past time_limit, memory_limit or work_limit, the result is an outer set. SearchLimitError is thrown only if the time
// runs out while many indicators of `categories` are being regressed out, before which nothing bounds a slope.
// Rows of weight 0, and rows that are alone in a level of a category, are left out and counted in a diagnostic.
struct RobustOptions : CommonOptions {
  double alpha = 0.05;      // In (0, 1).
  bool bonferroni = false;  // Divide alpha by the number of pairs, so that all the sets hold at once.
  Knowledge knowledge;      // `forbidden` is refused.
  // A code for each row; rows with the same code may depend on each other. Empty if the rows are independent.
  std::vector<int> cluster;
  // Unless there is a time_limit, the search stops after about this many multiplications, whatever the machine or the
  // number of threads. Rows past 100,000 are not counted.
  double work_limit = 3e10;

  // The rest is for all_orders.hpp; the methods that test orders refuse it.

  // A sampling weight for each row, finite and not negative; empty for none. Their scale changes nothing. Borrowed.
  std::span<const double> weights{};
  // Each numeric covariate and control enters as a natural cubic spline. The cause still has one slope.
  bool curves = false;
  // Columns of the data whose values are labels. As a control, each enters as all its indicators. None may be a cause
  // or an effect.
  std::vector<int> categorical{};
  HiddenCause hidden{};  // The set stays valid under a hidden common cause up to this strength.

  // For every method. If set, it multiplies work_limit, which then holds even beside a time_limit. A search that is no
  // longer improving its answer may stop before either limit, but not within a quarter of this work.
  std::optional<double> effort{};
};

struct DataCell {
  std::ptrdiff_t row = 0;  // Of the data, counting from 0.
  int column = 0;          // Likewise.
};

// The effect's mean at one value of the cause, with the controls held fixed.
struct CurvePoint {
  double cause = 0;  // The cause's value.
  double curve = 0;  // By a spline in the cause.
  double line = 0;   // By its one slope.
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
  // For all_orders only: the lowest and highest ends that admissible controls were found to give. They are the set's
  // own ends if it is exact; otherwise the exact set's lie between them and the outer set's. Absent with no intervals.
  std::optional<Interval> attained{};
  std::vector<int> lowest_controls{};   // The variables whose interval has that lowest end.
  std::vector<int> highest_controls{};  // Likewise.
  // With the diagnostic "influential_rows": the farthest cell of each row that it names.
  std::vector<DataCell> influential_cells{};
  std::vector<CurvePoint> curve{};  // With the diagnostic "curved_effect": the shape that was found.
  std::vector<int> splines{};       // With `curves`: the columns that enter as splines, and not as lines.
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
