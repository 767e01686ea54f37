// The orders within a period that count. They are found once, and serve every horizon.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "adjustment/adjusted_sample.hpp"
#include "adjustment/interval_rule.hpp"
#include "adjustment/union_target.hpp"
#include "adjustment/work_limit.hpp"
#include "causalci/impulse_response.hpp"
#include "step_tests/tested_rows.hpp"

namespace causalci::detail {

class PeriodOrders {
 public:
  // `impact` is the sample at horizon 0, and `alpha` the error rate of each set. The references must outlive it.
  PeriodOrders(AdjustedSample& impact, Pair pair, const ResponseOptions& options, double alpha, WorkLimit& limit);
  PeriodOrders(const PeriodOrders&) = delete;
  PeriodOrders& operator=(const PeriodOrders&) = delete;
  ~PeriodOrders();

  // The error rate that the tests of the order leave for each interval.
  double interval_alpha() const;
  Verdict effect_comes_first() const { return effect_first_; }
  // Offers the target every set that may come before the cause in an order that counts, or bounds them.
  void unite(IntervalRule& rule, UnionTarget& target);
  // What comes before the cause in the best order, if one fits; or in every admissible order, if they agree.
  const std::optional<VariableSet>& preferred_controls() const { return preferred_; }
  // Adds what the tests found.
  void annotate(RobustSet& set) const;
  // Objects if the tests put a variable on one side of the cause only because of a few far rows. Call it last: it uses
  // up the tests and their sample.
  std::optional<Diagnostic> check_far_rows();

 private:
  struct Tests;

  // As (first, second): those with the cause that the knowledge allows and the tests exclude.
  std::vector<Pair> excluded_precedences();

  const Design& design_;
  const ResponseOptions& options_;
  int cause_;
  AdmissibleOrders admissible_;
  double alpha_;
  WorkLimit& limit_;
  std::unique_ptr<TestedRows> rows_;  // For independence only.
  std::unique_ptr<Tests> tests_;      // Likewise.
  Verdict effect_first_ = Verdict::no;
  std::optional<std::vector<VariableSet>> listed_;  // All the sets that may count, where the tests leave few.
  std::optional<VariableSet> preferred_;
};

}  // namespace causalci::detail
