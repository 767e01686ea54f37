#include "adjustment/branch_and_bound.hpp"

#include <algorithm>
#include <cmath>

#include "adjustment/listed_sets.hpp"
#include "adjustment/local_search.hpp"
#include "adjustment/stopping_rule.hpp"

namespace causalci::detail {
namespace {

// With no more undecided variables than this, the search itself reaches the extremes as soon as a local search would.
constexpr int most_undecided_without_climbs = 16;

Interval hull_of(Interval a, Interval b) { return {std::min(a.low, b.low), std::max(a.high, b.high)}; }

// From the union's lowest end to its highest; the wrong way round if it is empty.
Interval ends_of(const UnionTarget& target) {
  const std::vector<Interval>& pieces = target.intervals.pieces();
  return pieces.empty() ? Interval{whole_line.high, whole_line.low} : Interval{pieces.front().low, pieces.back().high};
}

// Each round takes the ranges whose bounds reach furthest up and down. Those with few sets are listed, and the others
// are split on one variable.
class BranchAndBound {
 public:
  BranchAndBound(IntervalRule& rule, Pair pair, std::span<UnionTarget* const> targets, WorkLimit& limit)
      : whole_rule_(rule),
        limit_(limit),
        pair_(pair),
        targets_(targets),
        every_set_counts_(
            std::ranges::none_of(targets, [](const UnionTarget* target) { return bool(target->plausible); })) {}

  void run(const AdmissibleOrders& orders) {
    for (const PartialOrder& order : orders) {
      if (const SetRange range = order.before(pair_); !range.empty()) roots_.push_back({&order, range});
    }
    if (roots_.empty()) return;
    const double spent_before = limit_.spent();
    const bool may_regress = spent_before == 0 || !limit_.overdrawn();
    if (!limit_.overdrawn()) remove_common_controls();
    open_ = examine(roots_);
    climb_in_extremes();
    StoppingRule stopping(limit_.usual_passes(), every_set_counts_);
    while (drop_covered() && !limit_.reached() && limit_.ranges_fit(2 * open_.size() * sizeof(Node))) {
      if (const double passes = limit_.spent() - spent_before; stopping.is_due(passes)) {
        climb_in_extremes();
        climb_from_members();
        if (!drop_covered()) break;
        if (stopping.says_stop(passes, state())) {
          limit_.note_stall();
          break;
        }
      }
      std::vector<Node> parts;
      for (const Node& node : take_extremes()) {
        parts.push_back({node.order, node.order->including(node.range, node.split_on), node.hull});
        parts.push_back({node.order, node.order->excluding(node.range, node.split_on), node.hull});
      }
      for (const Node& part : examine(std::move(parts))) open_.push_back(part);
    }
    if (every_set_counts_ && may_regress) give_each_a_member();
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
    int undecided = range.undecided().size();
  };

  const IntervalRule& rule() const { return reduced_ ? *reduced_ : whole_rule_; }

  // From here on the cost follows the number of undecided variables alone.
  void remove_common_controls() {
    SetRange all = roots_.front().range;
    for (const Node& root : roots_) {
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

  // To list it or to bound it.
  double most_passes(const Node& node) const {
    return std::max(passes_to_bound(node), rule().regression_passes(rule().sets_per_task(), {}, 1));
  }

  static std::pair<double, int> reach(const Node& node, bool upward) {
    return {upward ? node.hull.high : -node.hull.low, -node.undecided};
  }

  // Whether some union's end on this side may still move.
  bool unsettled(bool upward) const {
    return std::ranges::any_of(targets_, [&](const UnionTarget* target) {
      const Interval ends = ends_of(*target);
      return std::ranges::any_of(
          open_, [&](const Node& node) { return upward ? node.hull.high > ends.high : node.hull.low < ends.low; });
    });
  }

  // A share of the open ranges, so that choosing them costs little beside examining them. A side that is settled gives
  // its turn to the other.
  std::vector<Node> take_extremes() {
    const auto affordable = static_cast<std::size_t>(limit_.passes_per_round() / (4 * most_passes(open_.front())));
    const std::size_t each_side = std::max<std::size_t>(1, std::min(8 + open_.size() / 16, affordable));
    const bool above = unsettled(true), below = unsettled(false);
    std::vector<Node> taken;
    for (const bool upward : {above || !below, above && !below}) {
      const auto first = open_.end() - static_cast<std::ptrdiff_t>(std::min(each_side, open_.size()));
      std::ranges::nth_element(open_, first, {}, [&](const Node& node) { return reach(node, upward); });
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
      const auto first = next;
      double passes = 0;
      while (next != nodes.end() && (next - first < 2 || passes < limit_.passes_per_round())) {
        passes += most_passes(*next++);
      }
      examine_at_once({first, next}, passes, large);
    }
    return large;
  }

  void examine_at_once(std::span<Node> nodes, double expected_passes, std::vector<Node>& large) {
    std::vector<Candidates> listed(nodes.size());
    std::vector<double> passes(nodes.size());
    limit_.run(std::ssize(nodes), expected_passes, [&](Index index, int) {
      Node& node = nodes[index];
      if (const auto sets = node.order->prefixes(node.range, rule().sets_per_task())) {
        listed[index] = uncovered_intervals(rule(), pair_.cause, *sets, targets_);
        passes[index] = rule().regression_passes(sets->size(), node.range.upper, 1);
        return;
      }
      const RangeHull bound = rule().bound(node.range, pair_);
      narrow(node, bound.hull);
      node.split_on = bound.split_on;
      passes[index] = passes_to_bound(node);
    });
    for (std::size_t index = 0; index < nodes.size(); ++index) {
      limit_.spend(passes[index]);
      if (listed[index].empty()) large.push_back(nodes[index]);
    }
    offer_together(listed, targets_);
  }

  // From both ends of the range that reaches furthest each way.
  void climb_in_extremes() {
    if (!every_set_counts_ || open_.empty() || limit_.reached()) return;
    std::vector<Climb> climbs;
    for (const bool upward : {true, false}) {
      const Node& node = *std::ranges::max_element(open_, {}, [&](const Node& each) { return reach(each, upward); });
      if (node.undecided <= most_undecided_without_climbs) continue;
      for (const VariableSet& start : {node.range.upper, node.range.lower}) {
        climbs.push_back({node.order, node.range, start, upward});
      }
    }
    climb_and_offer(rule(), pair_, climbs, targets_, limit_);
  }

  // From the best sets so far, and over all the sets of their orders.
  void climb_from_members() {
    const UnionTarget& target = *targets_.front();
    if (!every_set_counts_ || target.members.empty()) return;
    std::vector<Climb> climbs;
    for (const bool upward : {true, false}) {
      const VariableSet& start = (upward ? target.highest() : target.lowest()).controls;
      const auto root = std::ranges::find_if(
          roots_, [&](const Node& node) { return node.range.contains(start) && node.order->is_prefix(start); });
      if (root == roots_.end() || root->undecided <= most_undecided_without_climbs) continue;
      climbs.push_back({root->order, root->range, start, upward});
    }
    climb_and_offer(rule(), pair_, climbs, targets_, limit_);
  }

  // However tight the limit, each union gets the interval of one set: the least that an open range has for it.
  void give_each_a_member() {
    std::vector<VariableSet> sets;
    for (const UnionTarget* target : targets_) {
      for (auto node = open_.begin(); target->members.empty() && node != open_.end(); ++node) {
        SetRange range = node->range.intersection(target->range);
        for (const int v : members_of(target->range.lower)) range = node->order->including(range, v);
        if (range.empty()) continue;
        sets.push_back(range.lower);
        break;
      }
    }
    if (!sets.empty()) regress_and_offer(rule(), pair_.cause, {sets}, targets_, limit_);
  }

  SearchState state() const {
    SearchState now;
    for (const UnionTarget* target : targets_) {
      const Interval attained = ends_of(*target);
      Interval outer = attained;
      for (const Node& node : open_) {
        if (matters(node, *target)) outer = hull_of(outer, node.hull);
      }
      now.outer_span += std::max(0.0, outer.high - outer.low);
      now.attained_span += std::max(0.0, attained.high - attained.low);
    }
    const double passes_per_set = rule().regression_passes(1, {}, 1);
    for (const Node& node : open_) now.passes_to_list += std::ldexp(passes_per_set, node.undecided);
    return now;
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
  bool every_set_counts_;  // If not, a local search would mostly find sets that are costly to reject.
  std::unique_ptr<IntervalRule> reduced_;
  std::vector<Node> roots_, open_;
};

}  // namespace

void unite_admissible(IntervalRule& rule, Pair pair, const AdmissibleOrders& orders,
                      std::span<UnionTarget* const> targets, WorkLimit& limit) {
  BranchAndBound(rule, pair, targets, limit).run(orders);
}

}  // namespace causalci::detail
