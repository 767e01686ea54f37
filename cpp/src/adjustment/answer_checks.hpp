// An answer that assumes nothing of the errors can still mislead. These checks say how; none changes a set.
#pragma once

#include <map>
#include <tuple>
#include <vector>

#include "adjustment/curve_check.hpp"
#include "adjustment/work_limit.hpp"
#include "orderings/partial_order.hpp"

namespace causalci::detail {

class AnswerChecks {
 public:
  // The sample has only its covariates regressed out. Both must outlive this.
  AnswerChecks(const AdjustedSample& sample, WorkLimit& limit) : sample_(sample), limit_(limit) {}

  // Adds the diagnostics of the regression on controls.upper, the largest set of controls that the set uses;
  // controls.lower is the smallest. Once the limit is far past, further outer sets go unchecked.
  void apply(RobustSet& set, const SetRange& controls);

 private:
  struct Findings {
    std::vector<Diagnostic> diagnostics;
    std::vector<CurvePoint> curve;
  };

  Findings find(Pair pair, const SetRange& controls, bool effect_may_come_first);
  void check_curve(const CheckedRegression& regression, const SetRange& controls, bool effect_may_come_first,
                   Findings& findings);

  const AdjustedSample& sample_;
  WorkLimit& limit_;
  CurveScreen screen_;
  std::map<std::tuple<int, int, VariableSet, VariableSet, bool>, Findings> found_;
};

}  // namespace causalci::detail
