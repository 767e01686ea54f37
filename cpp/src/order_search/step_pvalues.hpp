// The p-values of steps, computed on demand and remembered.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "adjustment/verdict.hpp"
#include "adjustment/work_limit.hpp"
#include "order_search/flat_map.hpp"
#include "order_search/step_test.hpp"

namespace causalci::detail {

// Which of a step's p-values must reach a threshold.
enum class Judged { by_tests, by_tests_and_checks };

// What is known of a step's p-value. Its own are computed in turn, and only until one falls below the threshold.
struct StepPvalue {
  PvalueCounts counts;
  int computed = 0;
  double least_of_tests = 1, least_of_all = 1;  // Among those computed.
  int suspect = -1;                             // The variable whose test is computed first.

  int count(Judged judged) const { return counts.tests + (judged == Judged::by_tests ? 0 : counts.checks); }
  double at_most(Judged judged) const { return judged == Judged::by_tests ? least_of_tests : least_of_all; }
  Verdict reaches(double threshold, Judged judged = Judged::by_tests) const {
    return at_most(judged) < threshold ? Verdict::no : computed >= count(judged) ? Verdict::yes : Verdict::unknown;
  }
};

class StepPvalues {
 public:
  StepPvalues(std::unique_ptr<const StepTest> test, WorkLimit& limit)
      : test_(std::move(test)), limit_(limit), suspects_(test_->variables(), -1), workers_(limit.monitor().threads()) {}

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
  struct Pending {
    const Step* step;
    StepPvalue* pvalue;
    int rejected_by = -1;  // The variable whose test did so.
  };

  void run(std::span<Pending> pending, double threshold, Judged judged);
  void settle(Pending& item, double threshold, Judged judged, int worker);

  std::unique_ptr<const StepTest> test_;
  WorkLimit& limit_;
  FlatMap<Step, StepPvalue> pvalues_;
  std::vector<int> suspects_;  // For each variable, the one whose test last rejected a step that placed it.
  std::vector<std::unique_ptr<StepTest::Worker>> workers_;  // One for each thread.
};

}  // namespace causalci::detail
