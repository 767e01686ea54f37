// What is known of one step's p-value.
#pragma once

#include "adjustment/verdict.hpp"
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

}  // namespace causalci::detail
