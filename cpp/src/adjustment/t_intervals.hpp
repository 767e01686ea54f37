// If exactly the set P comes before the cause in a true order, and the effect is not in P, the total effect is the
// cause's coefficient when the effect is regressed on the cause and on P. A method that does not know the order unites
// the t intervals of every such adjustment set that it finds plausible.
#pragma once

#include <cstddef>
#include <map>

#include "numeric/distributions.hpp"

namespace causalci::detail {

// A method that tests orders spends this share of alpha on the order, and the rest on the t interval.
inline constexpr double order_share = 0.2;

// The cause's coefficient in one regression.
struct Slope {
  double estimate = 0;
  double standard_error = 0;
  std::ptrdiff_t degrees_of_freedom = 0;  // Of its t statistic; at least 1.
};

// The half-widths of two-sided t intervals at one level. Each critical value is computed once. For one thread.
class TIntervals {
 public:
  explicit TIntervals(double alpha) : alpha_(alpha) {}

  double critical_value(double degrees_of_freedom) {
    const auto [entry, added] = critical_values_.try_emplace(degrees_of_freedom);
    if (added) entry->second = student_critical(alpha_ / 2, degrees_of_freedom);
    return entry->second;
  }

  double half_width(const Slope& slope) {
    return critical_value(static_cast<double>(slope.degrees_of_freedom)) * slope.standard_error;
  }

 private:
  double alpha_;
  std::map<double, double> critical_values_;
};

}  // namespace causalci::detail
