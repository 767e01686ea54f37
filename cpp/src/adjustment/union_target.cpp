#include "adjustment/union_target.hpp"

#include <algorithm>
#include <cmath>

namespace causalci::detail {

UnionTarget::UnionTarget(Pair of_pair, int variables) : pair(of_pair), range{{}, first_variables(variables)} {
  range.upper.erase(pair.cause);
  range.upper.erase(pair.effect);
}

const AdjustedInterval& UnionTarget::lowest() const {
  return *std::ranges::min_element(members, {}, [](const AdjustedInterval& member) { return member.interval.low; });
}

const AdjustedInterval& UnionTarget::highest() const {
  return *std::ranges::max_element(members, {}, [](const AdjustedInterval& member) { return member.interval.high; });
}

// The widest candidates go first, since they spare the most questions about the others.
void UnionTarget::offer(std::vector<AdjustedInterval> candidates) {
  if (candidates.empty()) return;
  double centre = 0;
  for (const AdjustedInterval& member : candidates) {
    if (std::isfinite(member.interval.low)) centre += member.interval.low + member.interval.high;
  }
  centre /= 2 * static_cast<double>(candidates.size());
  std::ranges::sort(candidates, std::greater(), [&](const AdjustedInterval& member) {
    return std::max(member.interval.high - centre, centre - member.interval.low);
  });
  for (const AdjustedInterval& member : candidates) {
    if (intervals.covers(member.interval)) continue;
    const Verdict verdict = plausible ? plausible(member.controls) : Verdict::yes;
    if (verdict == Verdict::no) continue;
    if (verdict == Verdict::unknown) exact = false;
    intervals.add(member.interval);
    members.push_back(member);
  }
}

}  // namespace causalci::detail
