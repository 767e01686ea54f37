// A set of causal orders, from tests of their steps.
#pragma once

#include <bitset>
#include <optional>
#include <string>
#include <vector>

#include "causalci/diagnostic.hpp"
#include "causalci/environment_findings.hpp"
#include "causalci/export.hpp"
#include "causalci/knowledge.hpp"
#include "causalci/ordering_count.hpp"

namespace causalci {

// The variables that the tests do not allow right after one set of variables.
struct RejectedSteps {
  std::bitset<max_variables> placed;  // The variables so far, in any order.
  std::bitset<max_variables> next;    // None of these may come next.
};

// The admissible orders that take no rejected step. It holds any one true order with chance 1 - alpha in large samples.
struct IndependenceOrderingSet {
  std::vector<int> best;  // An order whose p-value is best_level, from first to last; others may tie.
  std::vector<std::vector<bool>> may_precede;  // [a][b]: some order in the set has a before b.
  OrderingCount count;                         // Of the orders in the set.
  double best_level = 0;                       // As in RobustSet.
  double best_level_at_most = 1;               // As in RobustSet.
  double least_level = 0;                      // An order needs this p-value: alpha * best_level, or 0 if all count.
  double alpha = 0;                            // As in the options.
  bool exact = true;    // False if a limit left some steps untested, so that the set holds more orders than it need.
  Knowledge knowledge;  // As in the options.
  std::vector<RejectedSteps> rejected;  // Only those that an order of the set could otherwise take.
  std::vector<std::string> warnings;    // The diagnostics' messages.
  std::vector<Diagnostic> diagnostics;  // Where the data contradict the method, or a limit was reached.
  // For environments.hpp only: which evidence was used, and what each experiment moved.
  std::optional<EnvironmentFindings> environments{};
};

// `order` lists every column once, from first to last.
CAUSALCI_API bool contains(const IndependenceOrderingSet& set, const std::vector<int>& order);

}  // namespace causalci
