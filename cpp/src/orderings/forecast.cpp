#include "orderings/forecast.hpp"

#include <algorithm>
#include <utility>

#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

constexpr double multiplications_per_byte = 50;
constexpr double multiplications_always_allowed = 1e9;
constexpr double most_steps = 2e9;  // Their ids have 32 bits.
// A sample may overstate its layer, so only this share of the estimate is held against it.
constexpr double trusted_share = 0.75;
// Layers often swell and then shrink, so their trend is trusted only in a search that has used this share of its
// limit, has this many layers to go, and whose latest layer took at least this share of the work of the one before.
constexpr double share_before_trend = 1.0 / 8;
constexpr int layers_for_trend = 32;
constexpr double steady_share = 0.9;

double work_allowed(MemoryBudget& memory) {
  return std::max(multiplications_always_allowed, multiplications_per_byte * static_cast<double>(memory.limit()));
}

}  // namespace

void refuse_search(const std::string& reason) {
  throw SearchLimitError(
      "memory_limit", reason +
                          ", because too many causal orderings are plausible; give prior knowledge, use fewer "
                          "columns or more rows, raise `memory_limit`, or use method 'bounded', which then returns a "
                          "wider set that is still valid");
}

void check_work(double multiplications, MemoryBudget& memory) {
  // Looking the limit up reads files, which a small search is spared.
  if (multiplications <= multiplications_always_allowed || multiplications <= work_allowed(memory)) return;
  refuse_search(text("the exact search needs more than its limit of ", multiplications_per_byte,
                     " multiplications for each byte of `memory_limit`"));
}

void SearchForecast::expect(Effort layer, std::size_t bytes_per_step) const {
  const Effort trusted{trusted_share * layer.steps, trusted_share * layer.multiplications};
  check(trusted);
  check_trend(total_.multiplications + trusted.multiplications, trusted.multiplications, previous_layer_work_);
  const MemoryCharge trial(memory_, static_cast<std::size_t>(trusted.steps) * bytes_per_step);
}

void SearchForecast::record(Effort made) {
  check(made);
  total_.steps += made.steps;
  total_.multiplications += made.multiplications;
  layer_work_ += made.multiplications;
}

void SearchForecast::begin_layer(int layers_left) {
  layers_left_ = layers_left;
  check_trend(total_.multiplications, layer_work_, previous_layer_work_);
  previous_layer_work_ = std::exchange(layer_work_, 0);
}

void SearchForecast::check(Effort further) const {
  if (total_.steps + further.steps > most_steps) refuse_search("the exact search needs more than 2 billion steps");
  check_work(total_.multiplications + further.multiplications, memory_);
}

void SearchForecast::check_trend(double so_far, double layer, double previous_layer) const {
  if (layers_left_ < layers_for_trend || layer < steady_share * previous_layer) return;
  if (so_far <= multiplications_always_allowed || so_far <= share_before_trend * work_allowed(memory_)) return;
  check_work(so_far + layers_left_ * layer, memory_);
}

}  // namespace causalci::detail
