// The step test of `independence`: which single tests (single_pvalues.hpp) judge the placing of v right after A.
//
// A few-valued variable may follow from its parents in any way; the others are linear with independent errors. Call a
// continuous w *clear* at a set if no admissible order has a few-valued variable outside that set before w. With
// S = A + v:
// - a continuous v takes the forward test against each w that is clear at S; and unless v is clear at A, the backward
//   test of each member of A against v;
// - a few-valued v takes the backward test of each member of S against each w that is clear at S. Its checks are the
//   logistic ones, for each continuous member of A that some admissible order puts after v.
// Along a true order, w is tested only when it is next or clear, so its residual is a sum of errors that are
// independent of all that is placed. No pair is tested twice, so there are at most d (d - 1) / 2 tests. With no
// few-valued variable, every w is always clear, and there are only forward tests.
#pragma once

#include <atomic>
#include <vector>

#include "orderings/partial_order.hpp"
#include "step_tests/single_pvalues.hpp"

namespace causalci::detail {

// All that the tests use of the prior knowledge: for each continuous variable, the few-valued ones that may precede it.
using FewValuedBefore = std::vector<VariableSet>;
FewValuedBefore few_valued_before(const VariableSet& few_valued, const AdmissibleOrders& admissible);

// Tests that share their single p-values also share scratch space, so only one of them may run at a time.
class IndependenceTest : public StepTest {
 public:
  IndependenceTest(SinglePvalues& singles, FewValuedBefore before)
      : singles_(singles),
        before_(std::move(before)),
        continuous_(set_difference(first_variables(singles.rows().variables()), singles.rows().few_valued())) {}

  int variables() const override { return singles_.rows().variables(); }
  PvalueCounts counts(const Step& step) const override;
  std::unique_ptr<Worker> make_worker() const override;
  double passes(const Step& step, int first, int end) const override;
  double passes_per_set() const override;

 private:
  class StepWorker;

  bool few_valued(int v) const { return singles_.rows().few_valued().contains(v); }
  // The variables that are clear once the step is taken.
  VariableSet clear_after(const Step& step) const;
  // The placed variables that a continuous variable is tested against, or a few-valued one is checked against.
  VariableSet looked_back_at(const Step& step) const;

  SinglePvalues& singles_;
  FewValuedBefore before_;
  VariableSet continuous_;
  mutable std::atomic<std::size_t> workers_made_ = 0;
};

}  // namespace causalci::detail
