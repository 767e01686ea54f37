#include "bounded/outer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adjustment/interval_union.hpp"

namespace causalci::detail {
namespace {

constexpr std::size_t most_slices = 16;
constexpr double thinnest_slice = 1.04;  // The ratio between its ends.
constexpr double work_per_squared_variable = 1.5e5;
// Branching stops when doubling the number of splits has narrowed the open boxes' span by less than this share.
constexpr double least_gain_per_doubling = 0.01;
constexpr std::size_t first_check_per_box = 32;
constexpr std::size_t most_bytes_of_boxes = std::size_t{128} << 20;
constexpr std::size_t bytes_per_boxed_variable = 2 * sizeof(VariableSet);

AdjustmentRange adjustment_range(const OrderBox& box, Pair pair) {
  AdjustmentRange range{box.before(pair.cause), box.after(pair.cause)};
  range.excluded.erase(pair.effect);
  return range;
}

}  // namespace

OuterSearch::OuterSearch(const BoundedProblem& problem, double interval_alpha, const CommonOptions& options,
                         Monitor& monitor)
    : problem_(problem),
      monitor_(monitor),
      propagator_(problem, monitor),
      hull_(problem.factor, problem.degrees_of_freedom, problem.rounding, interval_alpha) {
  const std::size_t bytes = std::min(options.memory_limit > 0 ? options.memory_limit : SIZE_MAX, most_bytes_of_boxes);
  most_boxes_ = std::clamp<std::size_t>(bytes / (bytes_per_boxed_variable * problem.variables()), most_slices, 4096);
}

double OuterSearch::deadline_for(double effort) const {
  return work() + effort * work_per_squared_variable * problem_.variables() * problem_.variables();
}

bool OuterSearch::may_work(double deadline) {
  monitor_.check();
  return work() < deadline && !monitor_.out_of_time();
}

std::vector<OrderBox> OuterSearch::all_orders() const {
  std::vector<OrderBox> boxes;
  for (const Precedence& earlier : problem_.admissible) {
    if (boxes.size() < most_slices / 2) {
      boxes.emplace_back(earlier);
    } else {
      boxes.back().absorb(OrderBox(earlier));
    }
  }
  return boxes;
}

// A narrower range of scales has a higher floor and a lower ceiling, so the widest is cut in two, again and again.
std::vector<OrderBox> OuterSearch::slice(std::vector<OrderBox> boxes, OrderTest test, double deadline) {
  std::vector<OrderBox> kept;
  const auto keep = [&](OrderBox box) {
    if (propagator_.may_hold_an_order(box, test)) kept.push_back(std::move(box));
  };
  for (OrderBox& box : boxes) keep(std::move(box));
  const auto thickness = [](const OrderBox& box) { return box.scale.high / box.scale.low; };
  while (!kept.empty() && kept.size() < most_slices && may_work(deadline)) {
    const auto widest = std::ranges::max_element(kept, {}, thickness);
    if (thickness(*widest) < thinnest_slice) break;
    OrderBox lower = *widest, upper = *widest;
    kept.erase(widest);
    lower.scale.high = upper.scale.low = std::sqrt(lower.scale.low) * std::sqrt(lower.scale.high);
    keep(std::move(lower));
    keep(std::move(upper));
  }
  return kept;
}

bool OuterSearch::settle_all(OrderBox& box, OrderTest test, double deadline) {
  const int size = problem_.variables();
  for (int v = 0, unchanged = 0; unchanged < size && may_work(deadline); v = (v + 1) % size) {
    const Propagator::Outcome outcome = propagator_.settle(box, test, v);
    if (outcome == Propagator::Outcome::empty) return false;
    unchanged = outcome == Propagator::Outcome::changed ? 0 : unchanged + 1;
  }
  return propagator_.may_hold_an_order(box, test);
}

bool OuterSearch::propagate(OrderBox& box, OrderTest test, std::initializer_list<int> variables) {
  const auto empties = [&](int v) { return propagator_.settle(box, test, v) == Propagator::Outcome::empty; };
  return std::ranges::none_of(variables, empties) && propagator_.may_hold_an_order(box, test);
}

// Each slice gets an equal share of the work that is left. Slices that end with one partial order are joined again, so
// that they are not each searched in the same way.
std::vector<OrderBox> OuterSearch::narrow(std::vector<OrderBox> boxes, OrderTest test, double effort) {
  if (test.ratio == any_ratio || effort == 0) return boxes;
  const double deadline = deadline_for(effort);
  std::vector<OrderBox> slices = slice(std::move(boxes), test, deadline), kept;
  for (std::size_t k = 0; k < slices.size(); ++k) {
    const double share = (deadline - work()) / static_cast<double>(slices.size() - k);
    if (!settle_all(slices[k], test, work() + share)) continue;
    const auto twin = std::ranges::find_if(kept, [&](const OrderBox& box) { return box.has_order_of(slices[k]); });
    if (twin == kept.end()) {
      kept.push_back(std::move(slices[k]));
    } else {
      twin->absorb(slices[k]);
    }
  }
  return kept;
}

// Branch and bound. A box is split by the side of the cause that one variable takes, and each half is propagated. The
// boxes that set the two ends of the union go first, in turn.
OuterSearch::Intervals OuterSearch::intervals(const std::vector<OrderBox>& boxes, OrderTest test, Pair pair,
                                              double effort) {
  const double deadline = deadline_for(effort);
  struct Node {
    OrderBox box;
    Interval bound;
  };
  std::vector<Node> open;
  IntervalUnion settled;  // Of the boxes that have one adjustment set.
  const auto add = [&](OrderBox box, int first, int second, Interval outer) {
    if (!box.require(first, second)) return;
    if (may_work(deadline) && !propagate(box, test, {pair.cause})) return;
    const AdjustmentRange range = adjustment_range(box, pair);
    const Interval bound = hull_.bound(pair, range);
    if (range.required.size() + range.excluded.size() + 2 == problem_.variables()) {
      settled.add(bound);
    } else {
      open.push_back({std::move(box), {std::max(bound.low, outer.low), std::min(bound.high, outer.high)}});
    }
  };
  const Interval crude =
      hull_.crude_bound(problem_.factor.col(pair.effect).squaredNorm(), problem_.least_variance[pair.cause]);
  const auto allows_pair = [&](const OrderBox& box) { return !box.before(pair.cause).contains(pair.effect); };
  if (effort == 0 && std::ranges::any_of(boxes, allows_pair)) return {{crude}};
  for (const OrderBox& box : boxes) add(box, pair.cause, pair.effect, crude);

  double checked_span = any_ratio;
  for (std::size_t turn = 0, next_check = first_check_per_box * boxes.size();; ++turn) {
    std::erase_if(open,
                  [&](const Node& node) { return node.bound.low > node.bound.high || settled.covers(node.bound); });
    if (open.empty() || open.size() >= most_boxes_ || !may_work(deadline)) break;
    const auto lowest = std::ranges::min_element(open, {}, [](const Node& node) { return node.bound.low; });
    const auto highest = std::ranges::max_element(open, {}, [](const Node& node) { return node.bound.high; });
    // At an infinite ratio it goes on, since finishing would make the set exact.
    if (turn == next_check && test.ratio < any_ratio) {
      const double span = highest->bound.high - lowest->bound.low;
      if (span > (1 - least_gain_per_doubling) * checked_span) break;
      checked_span = span;
      next_check *= 2;
    }
    const std::vector<Interval>& pieces = settled.pieces();
    const bool low_is_settled = !pieces.empty() && pieces.front().low <= lowest->bound.low;
    const bool high_is_settled = !pieces.empty() && pieces.back().high >= highest->bound.high;
    const bool take_highest = low_is_settled == high_is_settled ? turn % 2 == 0 : low_is_settled;
    std::iter_swap(take_highest ? highest : lowest, open.end() - 1);
    Node node = std::move(open.back());
    open.pop_back();
    const int variable = hull_.loosest_variable(pair, adjustment_range(node.box, pair));
    add(node.box, variable, pair.cause, node.bound);
    add(std::move(node.box), pair.cause, variable, node.bound);
  }
  for (const Node& node : open) settled.add(node.bound);
  return {settled.pieces(), open.empty()};
}

bool OuterSearch::effect_may_come_first(const std::vector<OrderBox>& boxes, OrderTest test, Pair pair, double effort) {
  const double deadline = deadline_for(effort);
  return std::ranges::any_of(boxes, [&](const OrderBox& box) {
    if (box.is_decided(pair.cause, pair.effect)) return box.before(pair.cause).contains(pair.effect);
    if (!may_work(deadline)) return true;
    OrderBox reversed = box;
    return reversed.require(pair.effect, pair.cause) && propagate(reversed, test, {pair.cause, pair.effect}) &&
           settle_all(reversed, test, deadline);
  });
}

}  // namespace causalci::detail
