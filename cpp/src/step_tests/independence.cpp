#include "causalci/independence.hpp"

#include <algorithm>
#include <memory>

#include "adjustment/robust_rule.hpp"
#include "order_search/effect_sets.hpp"
#include "order_search/ordering_set.hpp"
#include "runtime/checks.hpp"
#include "step_tests/first_columns.hpp"
#include "step_tests/independence_evidence.hpp"
#include "step_tests/influential_rows.hpp"

namespace causalci {
namespace detail {
namespace {

struct IndependenceJob {
  IndependenceJob(MatrixView data, const RobustOptions& options)
      : job(data, options),
        rows(job.design, job.sample, job.limit.monitor()),
        evidence(std::make_unique<IndependenceEvidence>(rows, job.limit, options.memory_limit)) {}

  // The questions that take further searches. They come last, so that they take no work from the sets; and they use
  // up the evidence and the job's sample.
  void review(const std::vector<SetsGiven>& groups, IntervalRule& rule) {
    for (const SetsGiven& group : groups) {
      find_first_columns(group.sets, rows.few_valued(), group.admissible, *evidence, rule, job.limit);
    }
    if (std::ranges::none_of(groups, excludes_a_direction)) return;
    const FarRows far_rows = leave_out_far_rows(rows, job.limit);
    if (far_rows.cells.empty()) return;
    const EarlierSearch earlier = evidence->findings();
    evidence.reset();
    check_influential_rows(groups, far_rows, earlier, rows, job);
  }

  RobustJob job;
  TestedRows rows;
  std::unique_ptr<IndependenceEvidence> evidence;
};

}  // namespace
}  // namespace detail

std::vector<RobustSet> independence_sets(MatrixView data, const std::vector<Pair>& pairs,
                                         const RobustOptions& options) {
  using namespace detail;
  IndependenceJob tests(data, options);
  RobustJob& job = tests.job;
  job.check_answers();
  const std::vector<Pair> all = pairs_or_all(pairs, data.cols, options);
  const double alpha = job.alpha_for(all.size());
  RobustRule rule(job.sample, (1 - order_share) * alpha, job.limit.monitor());
  std::vector<RobustSet> sets = tested_sets(job, *tests.evidence, rule, all, alpha);
  tests.review({{sets, job.admissible}}, rule);
  return sets;
}

RobustSet independence_set(MatrixView data, int cause, int effect, const RobustOptions& options) {
  return std::move(independence_sets(data, {{cause, effect}}, options).front());
}

WhatIf independence_what_if(MatrixView data, int cause, int effect, const RobustOptions& options) {
  using namespace detail;
  IndependenceJob tests(data, options);
  RobustJob& job = tests.job;
  check_pair({cause, effect}, data.cols, options);
  job.check_answers();
  RobustRule rule(job.sample, (1 - order_share) * options.alpha, job.limit.monitor());
  WhatIf answers = tested_what_if(job, *tests.evidence, rule, {cause, effect}, options.alpha);
  std::vector<SetsGiven> groups{{{&answers.baseline, 1}, job.admissible}};
  for (OpenQuestion& question : answers.questions) {
    groups.push_back({{&question.before_cause, 1}, orders_with(job.admissible, question.variable, cause)});
    groups.push_back({{&question.after_cause, 1}, orders_with(job.admissible, cause, question.variable)});
  }
  tests.review(groups, rule);
  return answers;
}

IndependenceOrderingSet independence_ordering_set(MatrixView data, const RobustOptions& options) {
  using namespace detail;
  IndependenceJob tests(data, options);
  return tested_ordering_set(tests.job, *tests.evidence);
}

}  // namespace causalci
