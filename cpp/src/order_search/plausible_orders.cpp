#include "order_search/plausible_orders.hpp"

#include <algorithm>

#include "adjustment/t_intervals.hpp"

namespace causalci::detail {
namespace {

// Where a limit stops the search under one test, the next gets this further share of it, up to the last share.
constexpr double next_test_share = 0.1, last_test_share = 0.75;

void note_precedences(const std::vector<int>& order, std::vector<VariableSet>& seen_after) {
  VariableSet later;
  for (auto v = order.rbegin(); v != order.rend(); ++v) {
    seen_after[*v] |= later;
    later.insert(*v);
  }
}

// Yes if it is so for one of the items, and no if it is so for none.
template <class Items, class Ask>
Verdict any_verdict(Items& items, const Ask& ask) {
  Verdict any = Verdict::no;
  for (auto& item : items) {
    const Verdict verdict = ask(item);
    if (verdict == Verdict::yes) return verdict;
    if (verdict == Verdict::unknown) any = verdict;
  }
  return any;
}

}  // namespace

PlausibleOrders::PlausibleOrders(OrderEvidence& evidence, AdmissibleOrders admissible, double alpha,
                                 const PlausibleOrders* wider)
    : evidence_(evidence), admissible_(std::move(admissible)) {
  double bound = 0;
  for (const PartialOrder& order : admissible_) bound = std::max(bound, evidence.pvalue_bound(order));
  for (StepPvalues* tests : evidence.tests_given(admissible_)) {
    WorkLimit& limit = tests->limit();
    if (tests_ != nullptr) {
      set_aside_.push_back(best_);
      if (limit.reached()) limit.allow(std::min(limit.share_used() + next_test_share, last_test_share));
    }
    tests_ = tests;
    const bool narrower = wider != nullptr && wider->tests_ == tests;
    best_ = find_best_order(*tests, admissible_, narrower ? std::min(bound, wider->best_.at_most) : bound);
    if (best_.fits()) break;
  }
  // An earlier test may yet fit, with a best p-value as low as this. An outer set must keep the orders that it would.
  if (!std::ranges::all_of(set_aside_, &BestOrder::settled))
    best_.pvalue = std::min(best_.pvalue, least_fitting_pvalue);
  for (const PartialOrder& order : admissible_) {
    counted_.emplace_back(*tests_, order, best_.threshold(order_share * alpha));
    if (!best_.settled() && verdicts_are_exact())
      confirmed_.emplace_back(*tests_, order, best_.at_most * order_share * alpha);
  }
}

bool PlausibleOrders::settled() const {
  return best_.settled() && std::ranges::all_of(set_aside_, &BestOrder::settled);
}

bool PlausibleOrders::verdicts_are_exact() const {
  return (best_.settled() || best_.fits()) && std::ranges::all_of(set_aside_, &BestOrder::settled);
}

Verdict PlausibleOrders::may_precede(int first, int second, double share_of_best) {
  if (!allows(admissible_, first, second)) return Verdict::no;
  if (!best_.fits()) return Verdict::yes;
  const Verdict verdict = has_order(first, second, best_.threshold(share_of_best));
  if (verdict != Verdict::yes || best_.settled()) return verdict;
  return has_order(first, second, best_.at_most * share_of_best) == Verdict::yes ? verdict : Verdict::unknown;
}

Verdict PlausibleOrders::has_order(int first, int second, double threshold) {
  const auto [entry, added] = seen_after_.try_emplace(threshold, tests_->variables());
  std::vector<VariableSet>& seen_after = entry->second;
  if (added && best_.pvalue >= threshold) note_precedences(best_.order, seen_after);
  if (seen_after[first].contains(second)) return Verdict::yes;
  return any_verdict(admissible_, [&](const PartialOrder& order) {
    if (!order.allows(first, second)) return Verdict::no;
    const PartialOrder narrowed = order.with_before(first, second);
    if (evidence_.pvalue_bound(narrowed) < threshold) return Verdict::no;
    if (tests_->limit().reached()) return Verdict::unknown;
    std::vector<int> found;
    const Verdict verdict = PathSearch(*tests_, narrowed, threshold).find_order(found);
    note_precedences(found, seen_after);
    return verdict;
  });
}

Verdict PlausibleOrders::counts(const VariableSet& controls, int cause) {
  if (best_.fits()) {
    const auto has_step = [&](PathSearch& search) { return search.has_step({controls, cause}); };
    const Verdict verdict = any_verdict(counted_, has_step);
    if (verdict != Verdict::yes || best_.settled() || any_verdict(confirmed_, has_step) == Verdict::yes) return verdict;
    confirmed_.clear();  // The set will be an outer one.
    return Verdict::unknown;
  }
  const auto admits = [&](const PartialOrder& order) {
    return controls.includes(order.earlier(cause)) && order.is_prefix(controls);
  };
  return std::ranges::any_of(admissible_, admits) ? Verdict::yes : Verdict::no;
}

bool PlausibleOrders::sweep(const std::vector<Pair>& pairs) {
  return best_.fits() && std::ranges::all_of(counted_, [&](PathSearch& search) { return search.sweep(pairs); });
}

std::vector<VariableSet> PlausibleOrders::sets_before(int cause) {
  std::vector<VariableSet> all;
  for (PathSearch& search : counted_) {
    const std::vector<VariableSet> sets = search.sets_before(cause);
    all.insert(all.end(), sets.begin(), sets.end());
  }
  return all;
}

}  // namespace causalci::detail
