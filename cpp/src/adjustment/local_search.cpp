#include "adjustment/local_search.hpp"

#include <algorithm>
#include <iterator>

namespace causalci::detail {
namespace {

// So few neighbours differ in few controls, and share the eliminations of all the others.
constexpr std::size_t sets_per_call = 12;
// Most climbs end within 6.
constexpr int most_steps = 20;

class Climber {
 public:
  Climber(const IntervalRule& rule, Pair pair, const Climb& climb, const WorkLimit& limit, double most_passes)
      : rule_(rule), pair_(pair), climb_(climb), limit_(limit), most_passes_(most_passes) {}

  void run() {
    regress({climb_.start});
    for (int steps = 0; steps < most_steps && !visited.empty(); ++steps) {
      const AdjustedInterval from = furthest();
      step(from);
      if (!(reach(furthest()) > reach(from))) return;
    }
  }

  std::vector<AdjustedInterval> visited;
  double passes = 0;

 private:
  double reach(const AdjustedInterval& found) const {
    return climb_.upward ? found.interval.high : -found.interval.low;
  }

  const AdjustedInterval& furthest() const {
    return *std::ranges::max_element(visited, {}, [&](const AdjustedInterval& found) { return reach(found); });
  }

  // With the variable and all that must precede it, or without it and all that must follow it.
  VariableSet moved(const VariableSet& set, int v, bool joins) const {
    return joins ? climb_.order->including({set, set}, v).lower : climb_.order->excluding({set, set}, v).upper;
  }

  // Tries each single change. Their gains roughly add up, so it then tries the best 2, 3, 4, 6, 9 and so on together.
  void step(const AdjustedInterval& from) {
    const std::vector<int> variables = members_of(climb_.range.undecided());
    std::vector<VariableSet> sets;
    sets.reserve(variables.size());
    for (const int v : variables) sets.push_back(moved(from.controls, v, !from.controls.contains(v)));
    const std::size_t first = visited.size();
    regress(sets);
    std::vector<std::pair<double, int>> gains;
    for (std::size_t k = first; k < visited.size(); ++k) {
      if (reach(visited[k]) > reach(from)) gains.emplace_back(reach(visited[k]), variables[k - first]);
    }
    std::ranges::sort(gains, std::greater());
    sets.clear();
    VariableSet set = from.controls;
    for (std::size_t count = 1, next = 2; count <= gains.size(); ++count) {
      const int v = gains[count - 1].second;
      set = moved(set, v, !from.controls.contains(v));
      if (count < 2 || (count < next && count < gains.size())) continue;
      sets.push_back(set);
      next += next / 2;
    }
    regress(sets);
  }

  // As many of the sets as the limit allows, in order.
  void regress(const std::vector<VariableSet>& sets) {
    for (std::size_t first = 0; first < sets.size(); first += sets_per_call) {
      if (passes >= most_passes_ || limit_.out_of_time()) return;
      const auto some = std::span(sets).subspan(first, std::min(sets_per_call, sets.size() - first));
      const std::vector<SlopeInterval> found =
          rule_.intervals(some, pair_.cause, {pair_.effect}, ControlOrder::shared_first);
      for (std::size_t k = 0; k < some.size(); ++k) visited.push_back({some[k], found[k].estimate, found[k].interval});
      passes += rule_.regression_passes(some.size(), range_of(some).upper, 1);
    }
  }

  const IntervalRule& rule_;
  Pair pair_;
  const Climb& climb_;
  const WorkLimit& limit_;
  double most_passes_;
};

}  // namespace

void climb_and_offer(const IntervalRule& rule, Pair pair, std::span<const Climb> climbs,
                     std::span<UnionTarget* const> targets, WorkLimit& limit) {
  std::vector<Climber> climbers;
  double expected_passes = 0;
  for (const Climb& climb : climbs) {
    climbers.emplace_back(rule, pair, climb, limit, limit.passes_left() / 4 / static_cast<double>(climbs.size()));
    expected_passes += 4 * rule.regression_passes(climb.range.undecided().size(), climb.range.upper, 1);
  }
  limit.run(std::ssize(climbers), expected_passes, [&](Index index, int) { climbers[index].run(); });
  for (const Climber& climber : climbers) limit.spend(climber.passes);
  for (UnionTarget* target : targets) {
    std::vector<AdjustedInterval> candidates;
    for (const Climber& climber : climbers) {
      std::ranges::copy_if(climber.visited, std::back_inserter(candidates),
                           [&](const AdjustedInterval& found) { return target->range.contains(found.controls); });
    }
    target->offer(std::move(candidates));
  }
}

}  // namespace causalci::detail
