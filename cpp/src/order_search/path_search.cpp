#include "order_search/path_search.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

namespace causalci::detail {
namespace {

// A remembered set, with its share of the hash table.
constexpr std::size_t bytes_per_link = sizeof(VariableSet) + 48;

// Looking a step up, in place of testing it.
constexpr double presumed_step_passes = 2;

// The most steps that are handed to the threads at once.
constexpr std::size_t largest_batch = 1024;

// A sweep gives up if, after this many steps, it has rejected less than this share of them.
constexpr std::size_t steps_before_judging = 64;
constexpr double least_rejected_share = 0.02;

VariableSet after_step(const Step& step) {
  VariableSet set = step.placed;
  set.insert(step.next);
  return set;
}

VariableSet toggled(VariableSet set, int v) {
  set.contains(v) ? set.erase(v) : set.insert(v);
  return set;
}

// Takes steps from the end of `waiting` until there are `count` that lead to distinct sets which are still wanted. A
// second step to the same set goes on waiting, as it is needed only if the first is rejected.
template <class Destination, class Wanted>
std::vector<Step> take_batch(std::vector<Step>& waiting, std::size_t count, const Destination& destination,
                             const Wanted& wanted) {
  std::vector<Step> batch, deferred;
  batch.reserve(std::min(count, waiting.size()));
  FlatMap<VariableSet, std::monostate> destinations(std::min(count, waiting.size()));
  while (!waiting.empty() && batch.size() < count && deferred.size() < 4 * count) {
    const Step step = waiting.back();
    waiting.pop_back();
    if (!wanted(destination(step))) continue;
    (destinations.set(destination(step), {}) ? batch : deferred).push_back(step);
  }
  waiting.insert(waiting.end(), deferred.rbegin(), deferred.rend());
  return batch;
}

}  // namespace

void PathSearch::add_steps(const VariableSet& set, Direction direction, std::vector<Step>& steps) const {
  for (int v = order_.variables() - 1; v >= 0; --v) {
    if (direction == Direction::forward) {
      if (!set.contains(v) && set.includes(order_.earlier(v))) steps.push_back({set, v});
    } else if (set.contains(v) && set_difference(set, order_.later(v)) == set) {
      steps.push_back({toggled(set, v), v});
    }
  }
}

void PathSearch::remember(Links& links, const VariableSet& set, int link) {
  if (links.set(set, link)) tests_.limit().hold(bytes_per_link);
}

Verdict PathSearch::known_to_connect(const VariableSet& set, Direction direction) const {
  const bool forward = direction == Direction::forward;
  if (set.size() == (forward ? order_.variables() : 0)) return Verdict::yes;
  const Links& links = forward ? to_full_ : to_empty_;
  const int* link = links.find(set);
  return link == nullptr ? Verdict::unknown : *link == cut_off ? Verdict::no : Verdict::yes;
}

std::vector<StepPvalue> PathSearch::test(std::span<const Step> steps) {
  std::vector<StepPvalue> pvalues = tests_.test(steps, threshold_, judged_);
  for (const StepPvalue& step : pvalues) ++(step.at_most(judged_) < threshold_ ? steps_rejected_ : steps_passed_);
  return pvalues;
}

// Where any path is likely to pass, one is first tested whole, which the threads can share. After that, each new start
// withdraws the presumption for another variable, so there are at most d of them.
Verdict PathSearch::connect(const VariableSet& start, Direction direction) {
  if (const Verdict verdict = known_to_connect(start, direction); verdict != Verdict::unknown) return verdict;
  if (steps_passed_ >= 4 * (steps_rejected_ + 1) * static_cast<std::size_t>(order_.variables())) {
    PresumedSteps every_step(order_.variables(), likely_);
    every_step.trust_all();
    if (const std::optional<Verdict> verdict = explore(start, direction, every_step)) return *verdict;
  }
  PresumedSteps presumed(order_.variables(), likely_);
  for (;;) {
    if (const std::optional<Verdict> verdict = explore(start, direction, presumed)) return *verdict;
  }
}

// A presumed step is returned as one with no tests.
std::vector<StepPvalue> PathSearch::test_or_presume(const std::vector<Step>& steps, PresumedSteps& presumed) {
  std::vector<Step> doubted;
  std::vector<std::size_t> places;
  doubted.reserve(steps.size());
  places.reserve(steps.size());
  for (std::size_t k = 0; k < steps.size(); ++k) {
    if (presumed.presumes(steps[k]) && tests_.known(steps[k]).at_most(judged_) >= threshold_) continue;
    doubted.push_back(steps[k]);
    places.push_back(k);
  }
  tests_.limit().spend(presumed_step_passes * static_cast<double>(steps.size() - doubted.size()));
  std::vector<StepPvalue> tested = test(doubted);
  for (std::size_t k = 0; k < doubted.size(); ++k) presumed.note(doubted[k], tested[k].at_most(judged_) >= threshold_);
  if (doubted.size() == steps.size()) return tested;
  std::vector<StepPvalue> pvalues(steps.size());
  for (std::size_t k = 0; k < doubted.size(); ++k) pvalues[places[k]] = tested[k];
  return pvalues;
}

// Tests whichever steps of a path were presumed, and remembers the path if they pass. Returns nothing if one fails.
std::optional<Verdict> PathSearch::confirm(const std::vector<Step>& path, Direction direction,
                                           PresumedSteps& presumed) {
  const std::vector<StepPvalue> pvalues = test(path);
  bool failed = false;
  for (std::size_t k = 0; k < path.size(); ++k) {
    const Verdict verdict = pvalues[k].reaches(threshold_, judged_);
    if (verdict == Verdict::unknown) return verdict;
    if (verdict == Verdict::yes) continue;
    presumed.withdraw(path[k]);
    failed = true;
  }
  if (failed) return std::nullopt;
  for (const Step& step : path) {
    direction == Direction::forward ? remember(to_full_, step.placed, step.next)
                                    : remember(to_empty_, after_step(step), step.next);
  }
  return Verdict::yes;
}

// Depth first. While steps pass it tests one at a time, so that it wastes none. As they fail it tests more at once:
// most of them will then be needed, and the threads can share them.
std::optional<Verdict> PathSearch::explore(const VariableSet& start, Direction direction, PresumedSteps& presumed) {
  const bool forward = direction == Direction::forward;
  const int variables = order_.variables();
  Links& links = forward ? to_full_ : to_empty_;
  const auto known = [&](const VariableSet& set) { return known_to_connect(set, direction); };
  Links entered_by;
  entered_by.set(start, cut_off);
  const auto destination = [&](const Step& step) { return forward ? after_step(step) : step.placed; };
  const auto wanted = [&](const VariableSet& set) { return !entered_by.contains(set) && known(set) != Verdict::no; };
  std::vector<Step> waiting;
  add_steps(start, direction, waiting);
  for (std::size_t tested = 0, rejected = 0; !waiting.empty();) {
    WorkLimit& limit = tests_.limit();
    if (limit.reached() || !limit.orders_fit(entered_by.size() * bytes_per_link + waiting.size() * sizeof(Step))) {
      return Verdict::unknown;
    }
    const std::size_t count = std::min<std::size_t>(1 + rejected / 2, variables) + tested / 32;
    const std::vector<Step> batch = take_batch(waiting, std::min(count, largest_batch), destination, wanted);
    const std::vector<StepPvalue> pvalues = test_or_presume(batch, presumed);
    tested += batch.size();
    std::vector<std::size_t> passed;
    for (std::size_t k = batch.size(); k-- > 0;) {
      const Verdict verdict = pvalues[k].reaches(threshold_, judged_);
      if (verdict == Verdict::unknown) return verdict;
      if (verdict == Verdict::yes) passed.push_back(k);
    }
    rejected += batch.size() - passed.size();
    // The search goes on from the set nearest the end, and among those from the one with the best step.
    std::ranges::sort(passed, {}, [&](std::size_t k) {
      return std::tuple(forward ? batch[k].placed.size() : -batch[k].placed.size(), pvalues[k].at_most(judged_),
                        batch.size() - k);
    });
    for (const std::size_t k : passed) {
      VariableSet set = destination(batch[k]);
      entered_by.set(set, batch[k].next);
      if (known(set) == Verdict::yes) {
        std::vector<Step> path;
        while (set != start) {
          const int variable = *entered_by.find(set);
          const VariableSet previous = toggled(set, variable);
          path.push_back({forward ? previous : set, variable});
          set = previous;
        }
        return confirm(path, direction, presumed);
      }
      add_steps(set, direction, waiting);
    }
  }
  for (const auto& [set, variable] : entered_by) remember(links, set, cut_off);
  return Verdict::no;
}

Verdict PathSearch::find_order(std::vector<int>& found) {
  const Verdict verdict = connect({}, Direction::forward);
  if (verdict != Verdict::yes) return verdict;
  found.clear();
  for (VariableSet set; std::ssize(found) < order_.variables(); set.insert(found.back()))
    found.push_back(*to_full_.find(set));
  return verdict;
}

Verdict PathSearch::has_step(const Step& step) {
  if (!step.placed.includes(order_.earlier(step.next)) || !order_.is_prefix(step.placed)) return Verdict::no;
  if (!swept_.empty() && step.placed.size() > 0 && !to_empty_.contains(step.placed)) return Verdict::no;
  const Verdict own = test({&step, 1}).front().reaches(threshold_, judged_);
  if (own == Verdict::no) return own;
  const Verdict before = connect(step.placed, Direction::backward);
  if (before == Verdict::no) return before;
  const Verdict after = connect(after_step(step), Direction::forward);
  if (after == Verdict::no) return after;
  return own == Verdict::yes && before == Verdict::yes ? after : Verdict::unknown;
}

void PathSearch::raise_threshold(double threshold) {
  threshold_ = threshold;
  swept_.clear();
  steps_passed_ = steps_rejected_ = 0;
  for (Links* links : {&to_full_, &to_empty_}) {
    for (const auto& [set, link] : std::exchange(*links, {})) {
      if (link == cut_off) links->set(set, link);
    }
  }
}

bool PathSearch::sweep(const std::vector<Pair>& pairs) {
  WorkLimit& limit = tests_.limit();
  const auto wanted = [&](const VariableSet& set) {
    return !to_empty_.contains(set) && std::ranges::any_of(pairs, [&](Pair pair) {
      return !set.contains(pair.cause) && !set.contains(pair.effect);
    });
  };
  std::vector<VariableSet> reached(1);
  std::vector<Step> waiting;
  std::size_t tested = 0, rejected = 0;
  for (std::size_t expanded = 0; expanded < reached.size() || !waiting.empty();) {
    if (limit.reached() || !limit.orders_fit(reached.size() * sizeof(VariableSet))) return false;
    while (expanded < reached.size() && waiting.size() < largest_batch)
      add_steps(reached[expanded++], Direction::forward, waiting);
    const std::vector<Step> batch =
        take_batch(waiting, std::min(steps_before_judging + tested, largest_batch), after_step, wanted);
    const std::vector<StepPvalue> pvalues = test(batch);
    for (std::size_t k = 0; k < batch.size(); ++k) {
      const Verdict verdict = pvalues[k].reaches(threshold_, judged_);
      if (verdict == Verdict::unknown) return false;
      if (verdict == Verdict::no) {
        ++rejected;
        continue;
      }
      reached.push_back(after_step(batch[k]));
      remember(to_empty_, reached.back(), batch[k].next);
    }
    tested += batch.size();
    if (tested >= steps_before_judging &&
        static_cast<double>(rejected) < least_rejected_share * static_cast<double>(tested))
      return false;
  }
  swept_ = std::move(reached);
  return true;
}

std::vector<VariableSet> PathSearch::sets_before(int variable) {
  std::vector<Step> steps;
  for (const VariableSet& set : swept_) {
    if (!set.contains(variable) && set.includes(order_.earlier(variable))) steps.push_back({set, variable});
  }
  const std::vector<StepPvalue> pvalues = test(steps);
  std::vector<VariableSet> sets;
  for (std::size_t k = 0; k < steps.size(); ++k) {
    if (pvalues[k].reaches(threshold_, judged_) != Verdict::no) sets.push_back(steps[k].placed);
  }
  return sets;
}

}  // namespace causalci::detail
