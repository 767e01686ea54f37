// When a search over adjustment sets has stopped improving its answer. It goes by counts of work, never by a clock.
#pragma once

#include <algorithm>
#include <limits>

namespace causalci::detail {

// Where a search stands. The spans, from the lowest end to the highest, are summed over its unions.
struct SearchState {
  double outer_span = 0;      // If it stopped now.
  double attained_span = 0;   // Of the sets that it has found.
  double passes_to_list = 0;  // All the sets that are left, at most.
};

// The search is looked at each time that its work has doubled. It stops if that doubling narrowed the outer span by
// less than 1%, unless listing what is left would take at most 16 times the usual work.
//
// Within the usual work it is more patient, so as not to give up an exact set. It must have had a quarter of that work,
// the gap between the two spans must be within 5%, and four more such gains must not be enough to close it.
class StoppingRule {
 public:
  // The gap says nothing if a set may turn out not to count, for no bound can tell that.
  StoppingRule(double usual_passes, bool every_set_counts)
      : usual_passes_(usual_passes), every_set_counts_(every_set_counts), next_look_(std::max(usual_passes / 8, 1.0)) {}

  bool is_due(double passes) const { return passes >= next_look_; }

  bool says_stop(double passes, const SearchState& now) {
    const double gain = last_span_ - now.outer_span, gap = now.outer_span - now.attained_span;
    last_span_ = now.outer_span;
    while (next_look_ <= passes) next_look_ *= 2;
    const bool improving = gain >= now.outer_span / 100;  // Not if it is still unbounded, when the gain is NaN.
    if (improving || now.passes_to_list <= 16 * usual_passes_) return false;
    if (passes >= usual_passes_) return true;
    return every_set_counts_ && passes >= usual_passes_ / 4 && gap <= now.attained_span / 20 && gap > 4 * gain;
  }

 private:
  double usual_passes_;
  bool every_set_counts_;
  double next_look_;
  double last_span_ = std::numeric_limits<double>::infinity();
};

}  // namespace causalci::detail
