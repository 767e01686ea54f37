#include "step_tests/influential_rows.hpp"

#include <algorithm>
#include <optional>
#include <string>

#include "order_search/plausible_orders.hpp"
#include "runtime/checks.hpp"
#include "runtime/findings.hpp"

namespace causalci::detail {
namespace {

// A direction must be kept at this multiple of alpha, so that one on the border raises no alarm.
constexpr double kept_alpha_factor = 4;

// The share of the limit on work that the second search may add. A time limit gets no extension.
constexpr double second_search_share = 0.5;

// As (first, second).
std::optional<Pair> excluded_direction(const RobustSet& set, const AdmissibleOrders& admissible) {
  const auto [cause, effect] = set.pair;
  if (!set.effect_may_come_first && allows(admissible, effect, cause)) return Pair{effect, cause};
  if (set.intervals.empty() && allows(admissible, cause, effect)) return set.pair;
  return std::nullopt;
}

// The tests on the remaining rows, under one state of knowledge.
class SecondSearch {
 public:
  SecondSearch(IndependenceEvidence& evidence, const AdmissibleOrders& admissible, const EarlierSearch& earlier)
      : evidence_(evidence),
        tests_(*evidence.tests_given(admissible).front()),
        admissible_(admissible),
        earlier_(earlier) {
    for (const std::vector<int>& order : earlier.best_orders) {
      if (std::ranges::none_of(admissible, [&](const PartialOrder& known) { return known.admits(order); })) continue;
      best_at_least_ = pvalue_if_fitting(order);
      if (best_at_least_ > 0) return;
    }
  }

  // False if a limit leaves that open.
  bool keeps(Pair direction, double alpha) {
    const double share_of_best = std::min(1.0, kept_alpha_factor * alpha);
    if (best_at_least_ > 0 && rejects(direction, share_of_best * best_at_least_)) return false;
    PlausibleOrders& orders = orders_ ? *orders_ : orders_.emplace(evidence_, admissible_, alpha);
    return orders.settled() && orders.may_precede(direction.cause, direction.effect, share_of_best) == Verdict::yes;
  }

 private:
  // Or else 0.
  double pvalue_if_fitting(const std::vector<int>& order) {
    std::vector<Step> steps;
    for (VariableSet placed; const int v : order) {
      steps.push_back({placed, v});
      placed.insert(v);
    }
    for (const StepPvalue& step : tests_.test(steps, least_fitting_pvalue, Judged::by_tests_and_checks)) {
      if (step.reaches(least_fitting_pvalue, Judged::by_tests_and_checks) != Verdict::yes) return 0;
    }
    return tests_.pvalue_of(order);
  }

  bool rejects(Pair direction, double threshold) {
    return std::ranges::all_of(orders_with(admissible_, direction.cause, direction.effect),
                               [&](const PartialOrder& order) {
                                 PathSearch search(tests_, order, threshold);
                                 search.expect(earlier_.passed);
                                 std::vector<int> found;
                                 return search.find_order(found) == Verdict::no;
                               });
  }

  IndependenceEvidence& evidence_;
  StepPvalues& tests_;
  const AdmissibleOrders& admissible_;
  const EarlierSearch& earlier_;
  double best_at_least_ =
      0;  // From an order that was the best on all the rows. It mostly spares the search for the best.
  std::optional<PlausibleOrders> orders_;
};

Diagnostic object_to_far_rows(const std::vector<DataCell>& cells, Pair direction, const RobustJob& job) {
  const bool one = cells.size() == 1;
  Diagnostic objection;
  objection.code = "influential_rows";
  std::string places;
  for (const auto& [row, column] : cells) {
    places += text(places.empty() ? "" : "; ", "row ", row, " (counting from 0), where ",
                   column_name(job.options, column), " is ", job.design.data()(row, column));
    if (std::ranges::count(objection.columns, column) == 0) objection.columns.push_back(column);
  }
  objection.message =
      text("the direction rests on ", one ? "a row that lies" : text(cells.size(), " rows that lie"),
           " far from the others: ", places, ". Without ", one ? "it" : "them", ", the tests allow ",
           column_name(job.options, direction.cause), " before ", column_name(job.options, direction.effect),
           ", which this set excludes. Check ", one ? "that row" : "those rows",
           " and correct any mistake; if there is none, use method 'all-orders' with what you know of the order");
  return objection;
}

}  // namespace

bool excludes_a_direction(const SetsGiven& group) {
  return std::ranges::any_of(
      group.sets, [&](const RobustSet& set) { return excluded_direction(set, group.admissible).has_value(); });
}

void check_influential_rows(std::span<const SetsGiven> groups, const FarRows& far_rows, const EarlierSearch& earlier,
                            const TestedRows& rest, RobustJob& job) {
  job.limit.allow(job.options.time_limit ? 1 : job.limit.share_used() + second_search_share);
  std::optional<IndependenceEvidence> evidence;
  if (!far_rows.rest_is_singular) evidence.emplace(rest, job.limit, job.options.memory_limit);
  for (const SetsGiven& group : groups) {
    if (!excludes_a_direction(group)) continue;
    std::optional<SecondSearch> search;
    if (evidence) search.emplace(*evidence, group.admissible, earlier);
    for (RobustSet& set : group.sets) {
      const std::optional<Pair> direction = excluded_direction(set, group.admissible);
      if (!direction || (search && !search->keeps(*direction, set.alpha))) continue;
      set.influential_cells = far_rows.cells;
      add_diagnostic(set, object_to_far_rows(far_rows.cells, *direction, job));
    }
  }
}

}  // namespace causalci::detail
