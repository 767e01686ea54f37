#include "adjustment/branch_and_bound.hpp"

#include <algorithm>

#include "adjustment/listed_sets.hpp"

namespace causalci::detail {
namespace {

// Each round takes the ranges whose bounds reach furthest up and down. Those with few sets are listed, and the others
// are split on one variable.
class BranchAndBound {
 public:
  BranchAndBound(IntervalRule& rule, Pair pair, std::span<UnionTarget* const> targets, WorkLimit& limit)
      : whole_rule_(rule), limit_(limit), pair_(pair), targets_(targets) {}

  void run(const AdmissibleOrders& orders) {
    std::vector<Node> roots;
    for (const PartialOrder& order : orders) {
      if (const SetRange range = order.before(pair_); !range.empty()) roots.push_back({&order, range});
    }
    if (roots.empty()) return;
    if (!limit_.overdrawn()) remove_common_controls(roots);
    open_ = examine(std::move(roots));
    while (drop_covered() && !limit_.reached() && limit_.ranges_fit(2 * open_.size() * sizeof(Node))) {
      std::vector<Node> parts;
      for (const Node& node : take_extremes()) {
        parts.push_back({node.order, node.order->including(node.range, node.split_on), node.hull});
        parts.push_back({node.order, node.order->excluding(node.range, node.split_on), node.hull});
      }
      for (const Node& part : examine(std::move(parts))) open_.push_back(part);
    }
    for (UnionTarget* target : targets_) {
      for (const Node& node : open_) {
        if (!matters(node, *target)) continue;
        target->intervals.add(node.hull);
        target->exact = false;
      }
    }
  }

 private:
  struct Node {
    const PartialOrder* order;
    SetRange range;
    Interval hull = whole_line;
    int split_on = -1;
  };

  const IntervalRule& rule() const { return reduced_ ? *reduced_ : whole_rule_; }

  // From here on the cost follows the number of undecided variables alone.
  void remove_common_controls(const std::vector<Node>& roots) {
    SetRange all = roots.front().range;
    for (const Node& root : roots) {
      all.widen(root.range.lower);
      all.widen(root.range.upper);
    }
    if (all.lower.size() == 0) return;
    VariableSet kept = all.undecided();
    kept.insert(pair_.cause);
    kept.insert(pair_.effect);
    reduced_ = whole_rule_.given(all.lower, kept);
    limit_.spend(whole_rule_.regression_passes(0, all.lower, kept.size()));
  }

  static bool matters(const Node& node, const UnionTarget& target) {
    return !node.range.intersection(target.range).empty() && !target.intervals.covers(node.hull);
  }

  bool matters(const Node& node) const {
    return std::ranges::any_of(targets_, [&](const UnionTarget* target) { return matters(node, *target); });
  }

  // Returns whether any range is left.
  bool drop_covered() {
    std::erase_if(open_, [&](const Node& node) { return !matters(node); });
    return !open_.empty();
  }

  double passes_to_bound(const Node& node) const { return rule().bound_passes(node.range.upper); }

  // A share of the open ranges, so that choosing them costs little beside examining them.
  std::vector<Node> take_extremes() {
    const double most_passes =
        std::max(passes_to_bound(open_.front()), rule().regression_passes(rule().sets_per_task(), {}, 1));
    const auto affordable = static_cast<std::size_t>(limit_.passes_per_round() / (4 * most_passes));
    const std::size_t each_side = std::max<std::size_t>(1, std::min(8 + open_.size() / 16, affordable));
    std::vector<Node> taken;
    for (const bool upward : {true, false}) {
      const auto first = open_.end() - static_cast<std::ptrdiff_t>(std::min(each_side, open_.size()));
      std::ranges::nth_element(open_, first, {}, [&](const Node& node) {
        return std::pair(upward ? node.hull.high : -node.hull.low, -node.range.undecided().size());
      });
      taken.insert(taken.end(), first, open_.end());
      open_.erase(first, open_.end());
    }
    return taken;
  }

  // Lists the small ranges, and returns the others with their bounds.
  std::vector<Node> examine(std::vector<Node> nodes) {
    std::erase_if(nodes, [&](const Node& node) { return !matters(node); });
    std::vector<Node> large;
    for (auto next = nodes.begin(); next != nodes.end();) {
      if (limit_.overdrawn()) {
        for (; next != nodes.end(); ++next) large.push_back(with_coarse_bound(*next));
        break;
      }
      std::vector<std::vector<VariableSet>> groups;
      const std::size_t first_new = large.size();
      double passes = 0;
      for (int count = 0; next != nodes.end() && (count < 2 || passes < limit_.passes_per_round()); ++count, ++next) {
        auto sets = next->order->prefixes(next->range, rule().sets_per_task());
        passes += passes_to_bound(*next) + (sets ? rule().regression_passes(sets->size(), {}, 1) : 0);
        if (sets) {
          groups.push_back(std::move(*sets));
        } else {
          large.push_back(*next);
        }
      }
      regress_and_offer(rule(), pair_.cause, groups, targets_, limit_);
      tighten(std::span(large).subspan(first_new));
    }
    return large;
  }

  void tighten(std::span<Node> nodes) {
    double passes = 0;
    for (const Node& node : nodes) passes += passes_to_bound(node);
    limit_.run(std::ssize(nodes), passes, [&](Index index, int) {
      const RangeHull bound = rule().bound(nodes[index].range, pair_);
      narrow(nodes[index], bound.hull);
      nodes[index].split_on = bound.split_on;
    });
    limit_.spend(passes);
  }

  // Only once the limit is reached, so that the node is never split.
  Node with_coarse_bound(Node node) {
    narrow(node, whole_rule_.coarse_bound(pair_));
    return node;
  }

  // A bound that rounding has made NaN narrows nothing.
  static void narrow(Node& node, Interval hull) {
    if (hull.low > node.hull.low) node.hull.low = hull.low;
    if (hull.high < node.hull.high) node.hull.high = hull.high;
  }

  IntervalRule& whole_rule_;
  WorkLimit& limit_;
  Pair pair_;
  std::span<UnionTarget* const> targets_;
  std::unique_ptr<IntervalRule> reduced_;
  std::vector<Node> open_;
};

}  // namespace

void unite_admissible(IntervalRule& rule, Pair pair, const AdmissibleOrders& orders,
                      std::span<UnionTarget* const> targets, WorkLimit& limit) {
  BranchAndBound(rule, pair, targets, limit).run(orders);
}

}  // namespace causalci::detail
