// The test of an order.
//
// In place k = 0, 1, ... of an order, variable v has a residual sum of squares on nu = degrees_of_freedom - k degrees
// of freedom. Its window is the range of error variances that this allows,
//
//   (RSS / nu) exp(+- c f_v sqrt(2 / nu)),
//
// where f_v is its widening. The order needs the ratio (highest lower end) / (lowest upper end), or 1 if that is less:
// the least ratio within which every window can hold its own error variance. Only ratios of variances matter, so any
// common multiple of the RSS will do.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "bounded/problem.hpp"

namespace causalci::detail {

inline constexpr double any_ratio = std::numeric_limits<double>::infinity();

// What matters of some windows. The default stands for none.
struct WindowEnds {
  double highest_lower = 0;
  double lowest_upper = std::numeric_limits<double>::infinity();

  double needed_ratio() const { return std::max(1.0, highest_lower / lowest_upper); }
  // Whether the needed ratio is at most this one, which is at least 1.
  bool within(double ratio) const { return highest_lower <= ratio * lowest_upper; }
  WindowEnds with(WindowEnds other) const {
    return {std::max(highest_lower, other.highest_lower), std::min(lowest_upper, other.lowest_upper)};
  }
};

class Windows {
 public:
  Windows(const BoundedProblem& problem, double critical_value);

  double critical_value() const { return critical_value_; }

  // The window of a variable with this conditional variance.
  WindowEnds of(int variable, int place, double variance) const {
    const WindowEnds& unit = per_variance_[place * size_ + variable];
    return {variance * unit.highest_lower, variance * unit.lowest_upper};
  }

  // The lowest lower end and the highest upper end that it can have in any place from `first` to `last`. Against
  // s = log nu, the logs of the ends are -s -+ constant exp(-s / 2). So the upper end rises with the place, and the
  // lower end is concave in s, and least at one extreme: at the last place, if there are few rows or heavy tails.
  WindowEnds widest(int variable, int first, int last, double variance) const {
    const WindowEnds late = of(variable, last, variance);
    return {std::min(of(variable, first, variance).highest_lower, late.highest_lower), late.lowest_upper};
  }

  // Ends that the windows from this place on reach or pass, in any order of the variables that remain, given the log
  // determinant of their conditional covariance.
  WindowEnds bound_from_determinant(int place, double log_determinant) const;
  // Ends that the windows of every whole order reach or pass.
  WindowEnds bound_on_every_order() const { return every_order_; }

 private:
  int size_;
  double critical_value_;
  std::vector<WindowEnds> per_variance_;  // By place and variable.
  std::vector<double> log_centres_;       // By place: the sum of -log(nu / degrees_of_freedom) from there on.
  std::vector<double> log_half_widths_;   // By place: the most that the half-widths from there on can sum to.
  WindowEnds every_order_;
};

}  // namespace causalci::detail
