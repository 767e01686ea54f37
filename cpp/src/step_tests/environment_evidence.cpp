#include "step_tests/environment_evidence.hpp"

#include <algorithm>

#include "adjustment/t_intervals.hpp"
#include "order_search/plausible_orders.hpp"
#include "runtime/checks.hpp"
#include "step_tests/coefficient_test.hpp"
#include "step_tests/equation_test.hpp"

namespace causalci::detail {
namespace {

constexpr std::size_t most_moves_named = 4;

const char* admitted(bool with_knowledge) { return with_knowledge ? " that the prior knowledge admits" : ""; }

// The set no longer assumes what the data reject, so each of these is a caution.
Diagnostic equations_differ(const std::string& reference, bool with_knowledge) {
  return {.code = "equations_differ",
          .message = text("no causal order", admitted(with_knowledge),
                          " gives each variable one equation in all the environments that do not target it (p < ",
                          least_fitting_pvalue,
                          "); a curved link, a hidden common cause, feedback or a wrong target could be why",
                          with_knowledge ? ", or the knowledge could be wrong" : "",
                          ". The order then rests on the list of targets alone, through what each experiment moved, "
                          "and the set also holds the intervals from environment ",
                          reference, " by itself. A hidden common cause would still bias them"),
          .kind = DiagnosticKind::caution};
}

Diagnostic coefficients_differ(const std::string& reference, bool with_knowledge) {
  return {.code = "coefficients_differ",
          .message = text("no causal order", admitted(with_knowledge),
                          " keeps every coefficient the same in all the environments (p < ", least_fitting_pvalue,
                          "); an intervention, a curved link or a hidden common cause could be why",
                          with_knowledge ? ", or the knowledge could be wrong" : "",
                          ". The environments then say nothing about the order, so every admissible order counts, and "
                          "the set is for the effect in environment ",
                          reference, " only. If they are experiments, name what each changed in `targets`"),
          .kind = DiagnosticKind::caution};
}

}  // namespace

EnvironmentEvidence::EnvironmentEvidence(RobustJob& job, const EnvironmentLayout& layout)
    : options_(job.options), layout_(layout) {
  Monitor& monitor = job.limit.monitor();
  const auto add_test = [&](std::unique_ptr<const StepTest> test) {
    tests_.push_back(std::make_unique<StepPvalues>(std::move(test), job.limit));
  };
  reference_ = sample_of_environment(layout, layout.reference(), monitor);
  if (layout.targets_known()) {
    const MovedVariables& moved = moved_.emplace(layout, monitor);
    add_test(std::make_unique<EquationTest>(job, layout, moved));
    add_test(std::make_unique<MovedTest>(moved));
    return;
  }
  CoefficientTest::Samples samples{reference_};
  for (int e = 1; e < layout.count(); ++e) samples.push_back(sample_of_environment(layout, e, monitor));
  add_test(std::make_unique<CoefficientTest>(std::move(samples), monitor));
}

std::vector<StepPvalues*> EnvironmentEvidence::tests_given(const AdmissibleOrders& /*admissible*/) {
  std::vector<StepPvalues*> tests;
  tests.reserve(tests_.size());
  for (const auto& test : tests_) tests.push_back(test.get());
  return tests;
}

double EnvironmentEvidence::pvalue_bound(const PartialOrder& order) const {
  return moved_ ? moved_->best_pvalue(order) : 1;
}

EnvironmentFit EnvironmentEvidence::fit_of(const PlausibleOrders& orders) const {
  if (orders.first_test_fits()) return EnvironmentFit::fits;
  if (moved_ && orders.best().at_most < least_fitting_pvalue) return EnvironmentFit::contradicted;
  const BestOrder& first = moved_ ? orders.set_aside().front() : orders.best();
  return first.at_most < least_fitting_pvalue ? EnvironmentFit::misfit : EnvironmentFit::unsettled;
}

std::vector<Diagnostic> EnvironmentEvidence::misfits(const PlausibleOrders& orders, bool with_knowledge) const {
  const EnvironmentFit fit = fit_of(orders);
  if (fit == EnvironmentFit::contradicted) return {unexplained_moves(orders, with_knowledge)};
  if (fit != EnvironmentFit::misfit) return {};
  return {(moved_ ? equations_differ : coefficients_differ)(layout_.name(layout_.reference()), with_knowledge)};
}

// Empty if some admissible order explains them all.
std::vector<Move> EnvironmentEvidence::unexplained(const AdmissibleOrders& orders, double threshold) const {
  std::vector<Move> all;
  for (const PartialOrder& order : orders) {
    const std::vector<Move> moves = moved_ ? moved_->unexplained(order, threshold) : std::vector<Move>();
    if (moves.empty()) return {};
    for (const Move move : moves) {
      if (std::ranges::find(all, move) == all.end()) all.push_back(move);
    }
  }
  return all;
}

Diagnostic EnvironmentEvidence::unexplained_moves(const PlausibleOrders& orders, bool with_knowledge) const {
  Diagnostic found;
  found.code = "unexplained_moves";
  found.pvalue = orders.best().at_most;
  const std::vector<Move> moves = unexplained(orders.admissible(), least_fitting_pvalue);
  std::string listed;
  for (std::size_t k = 0; k < moves.size(); ++k) {
    const auto [environment, variable] = moves[k];
    found.columns.push_back(variable);
    if (k == most_moves_named) listed += ", ...";
    if (k >= most_moves_named) continue;
    const std::vector<int> targets = members_of(layout_.targets(environment));
    listed += text(k > 0 ? ", and " : "", "environment ", layout_.name(environment),
                   targets.empty() ? ", which has no target," : " (on " + column_names(options_, targets) + ")",
                   " moved ", column_name(options_, variable));
  }
  found.message = text("no causal order", admitted(with_knowledge), " explains what moved: ", listed,
                       ". Feedback, a wrong or missing target, or drift between the environments could be why",
                       with_knowledge ? ", or the knowledge could be wrong" : "",
                       ". Every admissible order then counts; check `targets`");
  return found;
}

EnvironmentFindings EnvironmentEvidence::findings(const PlausibleOrders& orders) const {
  return {fit_of(orders), layout_.reference(), moved_ ? moved_->pvalues() : nullptr, {}};
}

void EnvironmentEvidence::annotate(RobustSet& set, const PlausibleOrders& orders) const {
  EnvironmentFindings& found = set.environments.emplace(findings(orders));
  if (set.effect_may_come_first && !set.intervals.empty()) return;
  const auto [first, second] = set.intervals.empty() ? set.pair : Pair{set.pair.effect, set.pair.cause};
  const double threshold = orders.best().threshold(set.intervals.empty() ? order_share * set.alpha : set.alpha);
  found.deciding_moves = unexplained(orders_with(orders.admissible(), first, second), threshold);
}

void EnvironmentEvidence::annotate(IndependenceOrderingSet& set, const PlausibleOrders& orders) const {
  set.environments = findings(orders);
}

}  // namespace causalci::detail
