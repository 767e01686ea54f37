// A set of orders as layers of prefixes, from which its size and its precedences follow.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "causalci/ordering_count.hpp"
#include "orderings/count.hpp"
#include "orderings/partial_order.hpp"

namespace causalci::detail {

// Layer k holds the sets of k variables that the orders can start with. Past the last layer, the orders go on in every
// admissible way.
class OrderLayers {
 public:
  // It starts as the set of all admissible orders.
  explicit OrderLayers(const AdmissibleOrders& admissible);

  int depth() const { return static_cast<int>(layers_.size()) - 1; }
  std::size_t width() const { return layers_.back().size(); }
  std::size_t bytes() const { return bytes_; }
  // Each distinct set of the last layer, with the variables that the prior knowledge allows next.
  std::vector<std::pair<VariableSet, VariableSet>> next_steps() const;
  // Adds a layer. The orders that take one of the rejected variables right after its set are left out.
  void extend(const std::function<VariableSet(const VariableSet&)>& rejected_after);

  // Whether count() is exact without more layers.
  bool countable() const;
  OrderingCount count() const;
  // [a][b]: some order has a before b.
  std::vector<std::vector<bool>> may_precede() const;

 private:
  // With several candidate graphs, the same set appears once for each group of them that a path to it can agree with,
  // so that paths and orders correspond one to one.
  struct Prefix {
    VariableSet placed;
    std::vector<int> candidates;
    BigCount paths;
    std::vector<std::uint32_t> children;  // In the next layer.
  };
  // The ways to finish from a prefix include those that take groups of these sizes in turn, each in any order.
  struct Completions {
    std::vector<int> group_sizes;
    bool no_others;
  };

  VariableSet allowed_next(const Prefix& prefix) const;
  Completions completions(const Prefix& prefix) const;

  const AdmissibleOrders& admissible_;
  int variables_;
  std::vector<std::vector<Prefix>> layers_;
  std::size_t bytes_ = 0;
};

}  // namespace causalci::detail
