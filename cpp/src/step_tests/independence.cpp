#include "causalci/independence.hpp"

#include "adjustment/robust_rule.hpp"
#include "order_search/effect_sets.hpp"
#include "order_search/ordering_set.hpp"
#include "order_search/plausible_orders.hpp"
#include "runtime/checks.hpp"
#include "runtime/findings.hpp"
#include "step_tests/discrete_sources.hpp"
#include "step_tests/independence_test.hpp"

namespace causalci {
namespace detail {
namespace {

class IndependenceEvidence : public OrderEvidence {
 public:
  explicit IndependenceEvidence(RobustJob& job)
      : discrete_(job.design.data(), job), tests_(std::make_unique<IndependenceTest>(job.sample), job.limit) {}

  std::vector<StepPvalues*> tests_given(const AdmissibleOrders& /*admissible*/) override { return {&tests_}; }

  std::vector<Diagnostic> misfits(const PlausibleOrders& orders, bool with_knowledge) const override {
    const BestOrder& best = orders.best();
    if (best.at_most >= least_fitting_pvalue) return {};
    Diagnostic misfit;
    misfit.code = "no_order_fits";
    misfit.pvalue = best.at_most;
    misfit.message = text("no causal order", with_knowledge ? " that the prior knowledge admits" : "",
                          " has errors that look independent (p ", best.pvalue < best.at_most ? "<= " : "= ",
                          best.at_most, "); a curved link, a hidden common cause or a varying spread could be why",
                          with_knowledge ? ", or the knowledge could be wrong" : "",
                          ". The tests then say nothing about the order, so every admissible order counts, and ",
                          with_knowledge ? "more " : "",
                          "prior knowledge of the order would narrow the set. It still assumes straight links and no "
                          "hidden cause");
    return {misfit};
  }

  // Where no order fits, every order counts, wherever it puts a discrete column.
  void annotate(RobustSet& set, const PlausibleOrders& orders) const override {
    if (!orders.best().fits()) return;
    set.assumed_sources = discrete_.assumed(set.pair, orders.admissible());
    add_diagnostic(set, discrete_.caution(set.pair, orders.admissible()));
  }

  void annotate(IndependenceOrderingSet& set, const PlausibleOrders& orders) const override {
    if (orders.best().fits()) add_diagnostic(set, discrete_.caution(orders.admissible()));
  }

 private:
  DiscreteSources discrete_;
  StepPvalues tests_;
};

}  // namespace
}  // namespace detail

std::vector<RobustSet> independence_sets(MatrixView data, const std::vector<Pair>& pairs,
                                         const RobustOptions& options) {
  using namespace detail;
  RobustJob job(data, options);
  const std::vector<Pair> all = pairs_or_all(pairs, data.cols, options);
  const double alpha = job.alpha_for(all.size());
  IndependenceEvidence evidence(job);
  RobustRule rule(job.sample, (1 - order_share) * alpha, job.limit.monitor());
  return tested_sets(job, evidence, rule, all, alpha);
}

RobustSet independence_set(MatrixView data, int cause, int effect, const RobustOptions& options) {
  return std::move(independence_sets(data, {{cause, effect}}, options).front());
}

WhatIf independence_what_if(MatrixView data, int cause, int effect, const RobustOptions& options) {
  using namespace detail;
  RobustJob job(data, options);
  check_pair({cause, effect}, data.cols, options);
  IndependenceEvidence evidence(job);
  RobustRule rule(job.sample, (1 - order_share) * options.alpha, job.limit.monitor());
  return tested_what_if(job, evidence, rule, {cause, effect}, options.alpha);
}

IndependenceOrderingSet independence_ordering_set(MatrixView data, const RobustOptions& options) {
  using namespace detail;
  RobustJob job(data, options);
  IndependenceEvidence evidence(job);
  return tested_ordering_set(job, evidence);
}

}  // namespace causalci
