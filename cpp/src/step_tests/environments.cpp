#include "causalci/environments.hpp"

#include "diagnostics/sample_checks.hpp"
#include "order_search/effect_sets.hpp"
#include "order_search/ordering_set.hpp"
#include "runtime/checks.hpp"
#include "step_tests/environment_evidence.hpp"
#include "step_tests/pooled_rule.hpp"

namespace causalci {
namespace detail {
namespace {

bool is_serial_correlation(const Diagnostic& finding) { return finding.code == "serial_correlation"; }

// A shift from one environment's rows to the next is no serial correlation. And an intercept for each would excuse
// any. So that check is made again, with each column centred within each environment.
void recheck_serial_correlation(RobustJob& job, const EnvironmentLayout& layout) {
  if (std::erase_if(job.sample_findings, is_serial_correlation) == 0 && layout.targets_known()) return;
  MatrixXd centred = to_eigen(job.design.data());
  for (int e = 0; e < layout.count(); ++e) {
    for (Index col = 0; col < centred.cols(); ++col) {
      auto values = centred.col(col)(layout.rows(e)).array();
      values -= values.mean();
    }
  }
  for (const Diagnostic& finding :
       sample_diagnostics(centred, layout.options(), job.limit.monitor(), {.continuous_columns = false})) {
    if (is_serial_correlation(finding)) job.sample_findings.push_back(finding);
  }
}

// If the targets are unknown, the effect is estimated on all the rows, with an intercept for each environment.
RobustOptions options_of_job(const EnvironmentOptions& options) {
  RobustOptions own = static_cast<const RobustOptions&>(options);
  if (!options.targets) own.categories.push_back({options.environment, "`environments`"});
  return own;
}

struct EnvironmentJob {
  EnvironmentJob(MatrixView data, const EnvironmentOptions& options)
      : layout(data, options), job_options(options_of_job(options)), job(data, job_options), evidence(job, layout) {
    // The caller has no column for those intercepts, and no use for advice on them.
    const auto added = static_cast<int>(data.cols + options.adjust_for.cols + std::ssize(options.categories));
    std::erase_if(job.sample_findings,
                  [&](const Diagnostic& finding) { return finding.columns == std::vector{added}; });
    recheck_serial_correlation(job, layout);
    if (layout.targets_known()) judge_few_valued_by(*evidence.reference_sample().design, job.sample);
  }

  // Returns find(rules), for sets of this error rate. After a misfit, the pooled rows may not share one effect, so the
  // reference alone gives a second interval.
  template <class Find>
  auto with_rules(double alpha, const Find& find) {
    const double interval_alpha = (1 - order_share) * alpha;
    RobustRule reference(evidence.reference_sample(), interval_alpha, job.limit.monitor());
    if (layout.targets_known()) {
      PooledRule pooled(job, layout, *evidence.reference_sample().design, interval_alpha);
      return find(IntervalRules(pooled, &reference));
    }
    RobustRule pooled(job.sample, interval_alpha, job.limit.monitor());
    return find(IntervalRules(pooled, &reference));
  }

  EnvironmentLayout layout;
  RobustOptions job_options;
  RobustJob job;
  EnvironmentEvidence evidence;
};

}  // namespace
}  // namespace detail

std::vector<RobustSet> environments_sets(MatrixView data, const std::vector<Pair>& pairs,
                                         const EnvironmentOptions& options) {
  using namespace detail;
  EnvironmentJob whole(data, options);
  const std::vector<Pair> all = whole.job.checked_pairs(pairs);
  const double alpha = whole.job.alpha_for(all.size());
  return whole.with_rules(
      alpha, [&](IntervalRules rules) { return tested_sets(whole.job, whole.evidence, rules, all, alpha); });
}

RobustSet environments_set(MatrixView data, int cause, int effect, const EnvironmentOptions& options) {
  return std::move(environments_sets(data, {{cause, effect}}, options).front());
}

WhatIf environments_what_if(MatrixView data, int cause, int effect, const EnvironmentOptions& options) {
  using namespace detail;
  EnvironmentJob whole(data, options);
  check_pair({cause, effect}, data.cols, options);
  return whole.with_rules(options.alpha, [&](IntervalRules rules) {
    return tested_what_if(whole.job, whole.evidence, rules, {cause, effect}, options.alpha);
  });
}

IndependenceOrderingSet environments_ordering_set(MatrixView data, const EnvironmentOptions& options) {
  using namespace detail;
  EnvironmentJob whole(data, options);
  return tested_ordering_set(whole.job, whole.evidence);
}

}  // namespace causalci
