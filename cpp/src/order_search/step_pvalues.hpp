// The p-values of steps, computed on demand and remembered.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "adjustment/work_limit.hpp"
#include "order_search/flat_map.hpp"
#include "order_search/step_batch.hpp"

namespace causalci::detail {

class StepPvalues {
 public:
  StepPvalues(std::unique_ptr<const StepTest> test, WorkLimit& limit)
      : test_(std::move(test)), limit_(limit), suspects_(test_->variables(), -1), workers_(*test_, limit) {}

  int variables() const { return test_->variables(); }
  WorkLimit& limit() { return limit_; }
  // Tests distinct steps, on all threads, until each is known to reach the threshold or not. Those that a limit stops
  // stay unknown. Steps from the same set should be adjacent.
  std::vector<StepPvalue> test(std::span<const Step> steps, double threshold, Judged judged = Judged::by_tests);
  // What is known of a step so far, and the steps that are known to reach a threshold.
  StepPvalue known(const Step& step) const;
  std::vector<Step> passed(double threshold) const;
  // Of an order whose steps have all passed their tests and checks.
  double pvalue_of(const std::vector<int>& order) const;

 private:
  void run(std::span<PendingStep> pending, double threshold, Judged judged, double most_passes);

  std::unique_ptr<const StepTest> test_;
  WorkLimit& limit_;
  FlatMap<Step, StepPvalue> pvalues_;
  std::vector<int> suspects_;  // For each variable, the one whose test last rejected a step that placed it.
  StepWorkers workers_;
};

}  // namespace causalci::detail
