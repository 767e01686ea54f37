#include "orderings/partial_order.hpp"

#include <algorithm>
#include <numeric>

namespace causalci::detail {

std::vector<int> members_of(const VariableSet& set) {
  std::vector<int> members;
  members.reserve(set.size());
  for (int v = set.first_from(0); v < max_variables; v = set.first_from(v + 1)) members.push_back(v);
  return members;
}

VariableSet set_difference(VariableSet set, const VariableSet& removed) {
  for (int k = 0; k < VariableSet::word_count; ++k) set.words[k] &= ~removed.words[k];
  return set;
}

VariableSet first_variables(int count) {
  VariableSet set;
  for (int v = 0; v < count; ++v) set.insert(v);
  return set;
}

SetRange range_of(std::span<const VariableSet> sets) {
  SetRange range{sets.front(), sets.front()};
  for (const VariableSet& set : sets) range.widen(set);
  return range;
}

PartialOrder::PartialOrder(Precedence earlier) : earlier_(std::move(earlier)), later_(earlier_.size()) {
  for (int v = 0; v < variables(); ++v) {
    for (const int first : members_of(earlier_[v])) later_[first].insert(v);
  }
}

PartialOrder PartialOrder::with_before(int first, int second) const {
  VariableSet up_to_first = earlier_[first], from_second = later_[second];
  up_to_first.insert(first);
  from_second.insert(second);
  PartialOrder narrowed = *this;
  for (const int v : members_of(from_second)) narrowed.earlier_[v] |= up_to_first;
  for (const int v : members_of(up_to_first)) narrowed.later_[v] |= from_second;
  return narrowed;
}

// By transitivity, a variable has more predecessors than any of them has.
std::vector<int> PartialOrder::some_order() const {
  std::vector<int> order(earlier_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int v) { return std::pair(earlier_[v].size(), v); });
  return order;
}

bool PartialOrder::admits(const std::vector<int>& order) const {
  VariableSet placed;
  for (const int v : order) {
    if (!placed.includes(earlier_[v])) return false;
    placed.insert(v);
  }
  return true;
}

bool PartialOrder::is_prefix(const VariableSet& set) const {
  return std::ranges::all_of(members_of(set), [&](int v) { return set.includes(earlier_[v]); });
}

SetRange PartialOrder::before(int cause) const {
  return excluding({earlier_[cause], first_variables(variables())}, cause);
}

SetRange PartialOrder::before(Pair pair) const {
  const bool ordered = pair.effect < variables();
  return ordered ? excluding(before(pair.cause), pair.effect) : before(pair.cause);
}

SetRange PartialOrder::including(SetRange range, int v) const {
  range.lower |= earlier_[v];
  range.lower.insert(v);
  return range;
}

SetRange PartialOrder::excluding(SetRange range, int v) const {
  range.upper = set_difference(range.upper, later_[v]);
  range.upper.erase(v);
  return range;
}

std::optional<std::vector<VariableSet>> PartialOrder::prefixes(const SetRange& range, std::size_t most) const {
  std::vector<VariableSet> found;
  std::vector<SetRange> pending;
  if (!range.empty()) pending.push_back(range);
  while (!pending.empty()) {
    if (found.size() + pending.size() > most) return std::nullopt;  // Each pending range holds a prefix.
    const SetRange part = pending.back();
    pending.pop_back();
    const int v = part.lower.first_difference(part.upper);
    if (v == max_variables) {
      found.push_back(part.lower);
    } else {
      pending.push_back(excluding(part, v));
      pending.push_back(including(part, v));
    }
  }
  return found;
}

AdmissibleOrders orders_admitted_by(const Knowledge& knowledge, int variables, const CommonOptions& options) {
  refuse_forbidden_edges(knowledge);
  AdmissibleOrders orders;
  for (Precedence& earlier : admissible_orders(knowledge, variables, options)) orders.emplace_back(std::move(earlier));
  return orders;
}

AdmissibleOrders orders_with(const AdmissibleOrders& orders, int first, int second) {
  AdmissibleOrders narrowed;
  for (const PartialOrder& order : orders) {
    if (order.allows(first, second)) narrowed.push_back(order.with_before(first, second));
  }
  return narrowed;
}

bool allows(const AdmissibleOrders& orders, int first, int second) {
  return std::ranges::any_of(orders, [&](const PartialOrder& order) { return order.allows(first, second); });
}

}  // namespace causalci::detail
