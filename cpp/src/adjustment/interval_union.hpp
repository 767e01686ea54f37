#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "causalci/matrix.hpp"

namespace causalci::detail {

inline constexpr Interval whole_line{-std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};

// A union of closed intervals, kept sorted and disjoint.
class IntervalUnion {
 public:
  void add(double centre, double half_width) { add({centre - half_width, centre + half_width}); }

  void add(Interval joined) {
    const auto first = std::ranges::lower_bound(pieces_, joined.low, {}, &Interval::high);
    const auto last = std::ranges::upper_bound(pieces_, joined.high, {}, &Interval::low);
    if (first != last) joined = {std::min(joined.low, first->low), std::max(joined.high, std::prev(last)->high)};
    pieces_.insert(pieces_.erase(first, last), joined);
  }

  // The greatest half-width about the centre that adds nothing; negative if the centre is outside.
  double margin(double centre) const {
    const auto piece = std::ranges::lower_bound(pieces_, centre, {}, &Interval::high);
    return piece == pieces_.end() ? -1 : std::min(centre - piece->low, piece->high - centre);
  }

  // Whether adding the interval would change nothing.
  bool covers(Interval interval) const {
    const auto piece = std::ranges::lower_bound(pieces_, interval.high, {}, &Interval::high);
    return piece != pieces_.end() && piece->low <= interval.low;
  }

  const std::vector<Interval>& pieces() const { return pieces_; }

 private:
  std::vector<Interval> pieces_;
};

}  // namespace causalci::detail
