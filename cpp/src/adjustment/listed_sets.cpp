#include "adjustment/listed_sets.hpp"

#include <algorithm>

namespace causalci::detail {
namespace {

std::vector<int> distinct_effects(std::span<UnionTarget* const> targets) {
  VariableSet effects;
  for (const UnionTarget* target : targets) effects.insert(target->pair.effect);
  return members_of(effects);
}

}  // namespace

Candidates uncovered_intervals(const IntervalRule& rule, int cause, std::span<const VariableSet> sets,
                               std::span<UnionTarget* const> targets) {
  const std::vector<int> effects = distinct_effects(targets);
  const std::vector<SlopeInterval> found = rule.intervals(sets, cause, effects, ControlOrder::shared_first);
  Candidates uncovered(targets.size());
  for (std::size_t index = 0; index < targets.size(); ++index) {
    const UnionTarget& target = *targets[index];
    const auto effect = static_cast<std::size_t>(std::ranges::find(effects, target.pair.effect) - effects.begin());
    for (std::size_t k = 0; k < sets.size(); ++k) {
      const auto& [estimate, interval] = found[k * effects.size() + effect];
      if (!target.range.contains(sets[k]) || target.intervals.covers(interval)) continue;
      uncovered[index].push_back({sets[k], estimate, interval});
    }
  }
  return uncovered;
}

void offer_together(std::span<const Candidates> groups, std::span<UnionTarget* const> targets) {
  for (std::size_t index = 0; index < targets.size(); ++index) {
    std::vector<AdjustedInterval> all;
    for (const Candidates& group : groups) {
      if (!group.empty()) all.insert(all.end(), group[index].begin(), group[index].end());
    }
    targets[index]->offer(std::move(all));
  }
}

void regress_and_offer(const IntervalRule& rule, int cause, const std::vector<std::vector<VariableSet>>& groups,
                       std::span<UnionTarget* const> targets, WorkLimit& limit) {
  const std::size_t effects = distinct_effects(targets).size();
  double passes = 0;
  for (const std::vector<VariableSet>& sets : groups) {
    passes += rule.regression_passes(sets.size(), range_of(sets).upper, effects);
  }
  std::vector<Candidates> uncovered(groups.size());
  limit.run(std::ssize(groups), passes,
            [&](Index group, int) { uncovered[group] = uncovered_intervals(rule, cause, groups[group], targets); });
  limit.spend(passes);
  offer_together(uncovered, targets);
}

bool unite_listed(const IntervalRule& rule, int cause, std::vector<VariableSet> sets,
                  std::span<UnionTarget* const> targets, WorkLimit& limit) {
  std::erase_if(sets, [&](const VariableSet& set) {
    return std::ranges::none_of(targets, [&](const UnionTarget* target) { return target->range.contains(set); });
  });
  if (sets.empty()) return true;
  if (limit.reached()) return false;
  std::ranges::sort(sets);  // Neighbours then share most of their members.
  sets.erase(std::unique(sets.begin(), sets.end()), sets.end());

  // Controls that several tasks share are regressed out once.
  const SetRange range = range_of(sets);
  std::unique_ptr<IntervalRule> reduced;
  if (sets.size() > rule.sets_per_task() && range.lower.size() > 0) {
    VariableSet kept = range.undecided();
    kept.insert(cause);
    for (const UnionTarget* target : targets) kept.insert(target->pair.effect);
    reduced = rule.given(range.lower, kept);
    limit.spend(rule.regression_passes(0, range.lower, kept.size()));
  }
  const IntervalRule& used = reduced ? *reduced : rule;
  const double task_passes =
      used.regression_passes(rule.sets_per_task(), range.upper, distinct_effects(targets).size());
  for (auto next = sets.begin(); next != sets.end();) {
    if (limit.reached()) return false;
    std::vector<std::vector<VariableSet>> groups;
    while (next != sets.end() &&
           (groups.size() < 2 || static_cast<double>(groups.size()) * task_passes < limit.passes_per_round())) {
      const auto end =
          next + std::min<std::ptrdiff_t>(sets.end() - next, static_cast<std::ptrdiff_t>(rule.sets_per_task()));
      groups.emplace_back(next, end);
      next = end;
    }
    regress_and_offer(used, cause, groups, targets, limit);
  }
  return true;
}

void recompute_ends(const IntervalRule& rule, UnionTarget& target, WorkLimit& limit) {
  if (!target.exact || limit.overdrawn()) return;
  const std::vector<Interval> old_pieces = target.intervals.pieces();
  const auto piece_of = [&](const AdjustedInterval& member) {
    return std::ranges::lower_bound(old_pieces, member.interval.high, {}, &Interval::high) - old_pieces.begin();
  };
  std::erase_if(target.members, [&](const AdjustedInterval& member) {
    const Interval piece = old_pieces[piece_of(member)];
    return member.interval.low != piece.low && member.interval.high != piece.high;
  });
  std::ranges::sort(target.members, {}, &AdjustedInterval::controls);
  std::vector<Interval> pieces(old_pieces.size(), {whole_line.high, whole_line.low});
  for (std::size_t first = 0; first < target.members.size(); first += rule.sets_per_task()) {
    if (limit.overdrawn()) return;
    const auto members =
        std::span(target.members).subspan(first, std::min(rule.sets_per_task(), target.members.size() - first));
    std::vector<VariableSet> sets;
    for (const AdjustedInterval& member : members) sets.push_back(member.controls);
    const std::vector<SlopeInterval> found =
        rule.intervals(sets, target.pair.cause, {target.pair.effect}, ControlOrder::ascending);
    for (std::size_t k = 0; k < members.size(); ++k) {
      Interval& piece = pieces[piece_of(members[k])];
      members[k] = {sets[k], found[k].estimate, found[k].interval};
      piece = {std::min(piece.low, members[k].interval.low), std::max(piece.high, members[k].interval.high)};
    }
  }
  target.intervals = {};
  for (const Interval piece : pieces) target.intervals.add(piece);
}

}  // namespace causalci::detail
