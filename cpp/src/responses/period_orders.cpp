#include "responses/period_orders.hpp"

#include <algorithm>

#include "adjustment/branch_and_bound.hpp"
#include "adjustment/listed_sets.hpp"
#include "adjustment/t_intervals.hpp"
#include "order_search/plausible_orders.hpp"
#include "runtime/checks.hpp"
#include "runtime/findings.hpp"
#include "step_tests/far_rows.hpp"
#include "step_tests/independence_evidence.hpp"

namespace causalci::detail {
namespace {

// The share of the limit by which each stage of the tests must end. The rest is for the horizons.
constexpr double best_order_end = 0.3, direction_end = 0.4, sweep_end = 0.55;

// Without the far rows, an order must be kept at this multiple of alpha, so that one on the border raises no alarm.
constexpr double border_factor = 4;
// The share of the limit on work that this check may add. A time limit gets no extension.
constexpr double far_rows_share = 0.5;

Diagnostic object_to_far_periods(const FarRows& far_rows, Pair precedence, const Design& design) {
  const CommonOptions& options = design.options();
  Diagnostic objection;
  objection.code = "influential_rows";
  std::string cells;
  for (const auto& [row, column] : far_rows.cells) {
    cells += text(cells.empty() ? "" : "; ", column_name(options, column), " is ", design.data()(row, column));
    if (std::ranges::count(objection.columns, column) == 0) objection.columns.push_back(column);
  }
  objection.message =
      text("the order rests on ", far_rows.cells.size(), " period(s) far from what the lags predict, where ", cells,
           ". Without them, the tests allow ", column_name(options, precedence.cause), " before ",
           column_name(options, precedence.effect),
           ", which these sets exclude. Correct any mistake there; if there is none, use method "
           "'all-orders' with what you know of the order");
  return objection;
}

std::optional<VariableSet> only_set_before(int cause, const AdmissibleOrders& orders) {
  const VariableSet only = orders.front().earlier(cause);
  const auto agrees = [&](const PartialOrder& order) {
    const SetRange range = order.before(cause);
    return range.lower == only && range.upper == only;
  };
  return std::ranges::all_of(orders, agrees) ? std::optional(only) : std::nullopt;
}

bool says_something(const AdmissibleOrders& orders) {
  return std::ranges::all_of(orders, [](const PartialOrder& order) {
    return std::ranges::any_of(order.some_order(), [&](int v) { return order.earlier(v).size() > 0; });
  });
}

}  // namespace

struct PeriodOrders::Tests {
  Tests(const TestedRows& rows, const AdmissibleOrders& admissible, std::size_t memory_limit, double alpha,
        WorkLimit& limit)
      : evidence(rows, limit, memory_limit), orders(evidence, admissible, alpha) {}

  IndependenceEvidence evidence;
  PlausibleOrders orders;
  std::vector<Diagnostic> misfits;
};

PeriodOrders::PeriodOrders(AdjustedSample& impact, Pair pair, const ResponseOptions& options, double alpha,
                           WorkLimit& limit)
    : design_(*impact.design),
      options_(options),
      cause_(pair.cause),
      admissible_(orders_admitted_by(options.knowledge, impact.variables(), options)),
      alpha_(alpha),
      limit_(limit),
      preferred_(only_set_before(pair.cause, admissible_)) {
  const bool may_reverse = pair.cause != pair.effect && allows(admissible_, pair.effect, pair.cause);
  if (may_reverse) effect_first_ = Verdict::yes;
  if (options.method != ResponseMethod::independence) return;

  limit.allow(best_order_end);
  rows_ = std::make_unique<TestedRows>(design_, impact, limit.monitor());
  tests_ = std::make_unique<Tests>(*rows_, admissible_, options.memory_limit, alpha, limit);
  PlausibleOrders& orders = tests_->orders;
  limit.allow(direction_end);
  if (may_reverse) effect_first_ = orders.may_precede(pair.effect, pair.cause, alpha);
  limit.allow(sweep_end);
  if (orders.sweep({{pair.cause, impact.variables()}})) listed_ = orders.sets_before(pair.cause);
  orders.refine_best();
  tests_->misfits = tests_->evidence.misfits(orders, says_something(admissible_));
  if (!orders.best().fits() || !orders.best().settled()) return;
  VariableSet controls;
  for (auto v = orders.best().order.begin(); *v != pair.cause; ++v) controls.insert(*v);
  preferred_ = controls;
}

PeriodOrders::~PeriodOrders() = default;

double PeriodOrders::interval_alpha() const { return tests_ ? (1 - order_share) * alpha_ : alpha_; }

void PeriodOrders::unite(IntervalRule& rule, UnionTarget& target) {
  const int cause = target.pair.cause;
  if (tests_) {
    target.plausible = [this, cause](const VariableSet& set) { return tests_->orders.counts(set, cause); };
    target.exact = target.exact && tests_->orders.verdicts_are_exact();
  }
  const std::vector targets{&target};
  if (!listed_ || !unite_listed(rule, cause, *listed_, targets, limit_)) {
    unite_admissible(rule, target.pair, admissible_, targets, limit_);
  }
}

std::vector<Pair> PeriodOrders::excluded_precedences() {
  std::vector<Pair> excluded;
  for (int v = 0; v < admissible_.front().variables(); ++v) {
    for (const Pair pair : {Pair{v, cause_}, Pair{cause_, v}}) {
      if (v == cause_ || !allows(admissible_, pair.cause, pair.effect)) continue;
      if (tests_->orders.may_precede(pair.cause, pair.effect, order_share * alpha_) == Verdict::no)
        excluded.push_back(pair);
    }
  }
  return excluded;
}

std::optional<Diagnostic> PeriodOrders::check_far_rows() {
  if (!tests_) return std::nullopt;
  limit_.allow(options_.time_limit ? 1 : limit_.share_used() + far_rows_share);
  const std::vector<Pair> excluded = excluded_precedences();
  tests_.reset();
  if (excluded.empty()) return std::nullopt;
  const FarRows far_rows = leave_out_far_rows(*rows_, limit_);
  if (far_rows.cells.empty()) return std::nullopt;
  if (far_rows.rest_is_singular) return object_to_far_periods(far_rows, excluded.front(), design_);
  Tests rest(*rows_, admissible_, options_.memory_limit, alpha_, limit_);
  if (!rest.orders.settled()) return std::nullopt;
  for (const Pair pair : excluded) {
    const Verdict kept = rest.orders.may_precede(pair.cause, pair.effect, std::min(1.0, border_factor * alpha_));
    if (kept == Verdict::yes) return object_to_far_periods(far_rows, pair, design_);
  }
  return std::nullopt;
}

void PeriodOrders::annotate(RobustSet& set) const {
  if (!tests_) return;
  set.best_level = tests_->orders.best().pvalue;
  set.best_level_at_most = tests_->orders.best().at_most;
  add_diagnostics(set, tests_->misfits);
}

}  // namespace causalci::detail
