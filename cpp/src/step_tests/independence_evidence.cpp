#include "step_tests/independence_evidence.hpp"

#include "order_search/plausible_orders.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail {

std::vector<StepPvalues*> IndependenceEvidence::tests_given(const AdmissibleOrders& admissible) {
  const FewValuedBefore before = few_valued_before(singles_.rows().few_valued(), admissible);
  auto entry = tests_.find(before);
  if (entry == tests_.end()) {
    entry = tests_.try_emplace(before, std::make_unique<IndependenceTest>(singles_, before), limit_).first;
  }
  return {&entry->second};
}

std::vector<Diagnostic> IndependenceEvidence::misfits(const PlausibleOrders& orders, bool with_knowledge) const {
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

void IndependenceEvidence::annotate(RobustSet& /*set*/, const PlausibleOrders& orders) const {
  if (best_orders_.empty() || best_orders_.back() != orders.best().order) best_orders_.push_back(orders.best().order);
}

EarlierSearch IndependenceEvidence::findings() const {
  EarlierSearch found{best_orders_, {}};
  for (const auto& [before, tests] : tests_) {
    for (const Step& step : tests.passed(least_fitting_pvalue)) found.passed.set(step, {});
  }
  return found;
}

}  // namespace causalci::detail
