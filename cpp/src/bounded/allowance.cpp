#include "bounded/allowance.hpp"

#include <algorithm>
#include <limits>

#include "causalci/errors.hpp"

namespace causalci::detail {
namespace {

// With no limit stated: a little more than the whole lattice of 20 variables, which takes seconds.
constexpr double steps_by_default = 1 << 24;
constexpr double steps_that_ids_allow = 1 << 30;
constexpr double multiplications_per_step = 200;  // The two take about as long.
constexpr double bytes_per_step = 16;
constexpr double exact_time_share = 0.5;  // The rest of a time limit is kept for the outer set.
constexpr double least_layer_to_forecast = 1000;
constexpr double mildest_slowing = 0.9;

[[noreturn]] void give_up() { throw SearchLimitError("the exact search is too large"); }

}  // namespace

SearchAllowance::SearchAllowance(const CommonOptions& options, std::optional<double> effort, MemoryBudget& memory,
                                 Monitor& monitor)
    : memory_(&memory),
      monitor_(&monitor),
      most_steps_(steps_by_default),
      most_seconds_(exact_time_share * options.time_limit.value_or(std::numeric_limits<double>::infinity())) {
  if (effort) {  // The memory limit holds by itself, and no forecast goes by the clock.
    most_steps_ = std::min(steps_that_ids_allow, *effort * steps_by_default);
    most_seconds_ = std::numeric_limits<double>::infinity();
  } else if (options.memory_limit > 0 || options.time_limit) {
    most_steps_ = std::min(steps_that_ids_allow, static_cast<double>(memory.limit()) / bytes_per_step);
  }
}

double SearchAllowance::work_of(std::size_t steps, double multiplications) {
  return static_cast<double>(steps) + multiplications / multiplications_per_step;
}

void SearchAllowance::check(double work) const {
  monitor_->check();
  if (work > most_steps_ || monitor_->out_of_time(exact_time_share)) give_up();
}

// The layers grow ever more slowly, as binomial coefficients do. Suppose that the factor of growth keeps falling at its
// latest rate. In fact that rate usually falls too, so this errs on the low side. A wrong forecast costs exactness,
// never coverage.
void SearchAllowance::forecast(const std::vector<double>& layer_sizes, int layers_left, double work,
                               double last_layers_work) const {
  if (layer_sizes.size() < 3 || layer_sizes.back() < least_layer_to_forecast) return;
  const auto size = layer_sizes.rbegin();
  double growth = size[0] / size[1], layers_work = last_layers_work;
  const double slowing = std::min(growth / (size[1] / size[2]), mildest_slowing);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  const double seconds_per_step = elapsed.count() / work;
  for (int layer = 0; layer < layers_left; ++layer) {
    growth *= slowing;
    layers_work *= growth;
    work += layers_work;
    if (work > most_steps_ || work * seconds_per_step > most_seconds_) give_up();
  }
}

}  // namespace causalci::detail
