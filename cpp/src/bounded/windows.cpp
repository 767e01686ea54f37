#include "bounded/windows.hpp"

#include <cmath>

namespace causalci::detail {
namespace {

// A window of this log half-width holds every variance that the data can have, and its ends stay in range.
constexpr double widest_log_window = 280;

}  // namespace

Windows::Windows(const BoundedProblem& problem, double critical_value)
    : size_(problem.variables()),
      critical_value_(critical_value),
      per_variance_(static_cast<std::size_t>(size_) * size_),
      log_centres_(size_ + 1),
      log_half_widths_(size_ + 1) {
  // Later places have wider windows, so the half-widths sum to most when the widenings ascend too.
  std::vector<double> ascending = problem.widening;
  std::ranges::sort(ascending);
  for (int place = size_ - 1; place >= 0; --place) {
    const auto degrees_of_freedom = static_cast<double>(problem.degrees_of_freedom - place);
    const double centre = static_cast<double>(problem.degrees_of_freedom) / degrees_of_freedom;
    const double half_width = critical_value * std::sqrt(2 / degrees_of_freedom);
    for (int v = 0; v < size_; ++v) {
      const double stretch = std::exp(std::min(half_width * problem.widening[v], widest_log_window));
      per_variance_[place * size_ + v] = {centre / stretch, centre * stretch};
    }
    log_centres_[place] = log_centres_[place + 1] + std::log(centre);
    log_half_widths_[place] =
        log_half_widths_[place + 1] + std::min(half_width * ascending[place], widest_log_window) + problem.rounding;
  }

  // Conditioning never raises a variance, so each is at least the variance given all the others.
  every_order_ = bound_from_determinant(0, 2 * problem.factor.diagonal().array().log().sum());
  for (int v = 0; v < size_; ++v) {
    const double lower = widest(v, 0, size_ - 1, problem.least_variance[v] / (1 + problem.rounding)).highest_lower;
    every_order_.highest_lower = std::max(every_order_.highest_lower, lower);
  }
}

// In any order the conditional variances multiply to the determinant. The highest lower end is at least the geometric
// mean of the lower ends, and the lowest upper end at most that of the upper ends.
WindowEnds Windows::bound_from_determinant(int place, double log_determinant) const {
  const double remaining = size_ - place, centre = log_determinant + log_centres_[place];
  return {std::exp((centre - log_half_widths_[place]) / remaining),
          std::exp((centre + log_half_widths_[place]) / remaining)};
}

}  // namespace causalci::detail
