// Which sets of variables prior knowledge allows to come before a cause.
//
// A set is a prefix of a partial order if it holds all that must come before each of its members. Exactly P comes
// before the cause in some admissible order if P and P + cause are both prefixes.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "causalci/knowledge.hpp"
#include "orderings/precedence.hpp"

namespace causalci::detail {

std::vector<int> members_of(const VariableSet& set);
VariableSet set_difference(VariableSet set, const VariableSet& removed);
// The variables from 0 to count - 1.
VariableSet first_variables(int count);

// The sets P with lower <= P <= upper.
struct SetRange {
  VariableSet lower, upper;

  bool empty() const { return !upper.includes(lower); }
  bool contains(const VariableSet& set) const { return set.includes(lower) && upper.includes(set); }
  VariableSet undecided() const { return set_difference(upper, lower); }
  // Grows to hold the set.
  void widen(const VariableSet& set) {
    lower &= set;
    upper |= set;
  }
  SetRange intersection(SetRange other) const {
    other.lower |= lower;
    other.upper &= upper;
    return other;
  }
};

// The least range that holds the sets, of which there is at least one.
SetRange range_of(std::span<const VariableSet> sets);

class PartialOrder {
 public:
  explicit PartialOrder(Precedence earlier);

  int variables() const { return static_cast<int>(earlier_.size()); }
  // All that must come before the variable, and all that must come after it.
  const VariableSet& earlier(int v) const { return earlier_[v]; }
  const VariableSet& later(int v) const { return later_[v]; }
  bool allows(int first, int second) const { return !earlier_[first].contains(second); }
  // With one more statement, which it must allow.
  PartialOrder with_before(int first, int second) const;
  // One order that agrees with it.
  std::vector<int> some_order() const;

  bool admits(const std::vector<int>& order) const;
  bool is_prefix(const VariableSet& set) const;
  // What may come before the cause; or before the cause and not after the effect. Its prefixes are those sets. An
  // effect past the last variable is an outcome outside the order, which comes after them all.
  SetRange before(int cause) const;
  SetRange before(Pair pair) const;
  // The prefixes of a range that hold an undecided variable, and those that lack it. If both ends of a range are
  // prefixes, as they are for `before`, so are those of these parts.
  SetRange including(SetRange range, int v) const;
  SetRange excluding(SetRange range, int v) const;
  // The prefixes in such a range, unless there are more than `most`.
  std::optional<std::vector<VariableSet>> prefixes(const SetRange& range, std::size_t most) const;

 private:
  Precedence earlier_, later_;
};

// An order is admissible if it agrees with one of these: there is one for each candidate graph, or else just one.
using AdmissibleOrders = std::vector<PartialOrder>;

// Throws OptionError for a contradiction, or for forbidden edges.
AdmissibleOrders orders_admitted_by(const Knowledge& knowledge, int variables, const CommonOptions& options);
// Those with `first` before `second`; empty if there are none.
AdmissibleOrders orders_with(const AdmissibleOrders& orders, int first, int second);
bool allows(const AdmissibleOrders& orders, int first, int second);

}  // namespace causalci::detail
