// Refusing a search that will not fit, before it has spent the time to find out.
#pragma once

#include <string>

#include "causalci/errors.hpp"
#include "runtime/memory.hpp"

namespace causalci::detail {

// Throws SearchLimitError for memory_limit: what happened, and then the remedies.
[[noreturn]] void refuse_search(const std::string& reason);

// A caller may answer a lack of memory with a cheaper search, but not a lack of time.
inline bool is_time_limit(const SearchLimitError& error) { return error.option() == "time_limit"; }

// What expanding some states takes.
struct Effort {
  double steps = 0;
  double multiplications = 0;
};

// Among hundreds of variables a state can take a millisecond, and memory would last for hours. So memory_limit also
// limits a search's arithmetic. That is counted, not timed, so the same searches are refused on every machine.
void check_work(double multiplications, MemoryBudget& memory);

// One sweep's account with those limits.
class SearchForecast {
 public:
  explicit SearchForecast(MemoryBudget& memory) : memory_(memory) {}

  // Refuses if a layer, whose effort is estimated from a sample of its states, would clearly pass a limit.
  void expect(Effort layer, std::size_t bytes_per_step) const;
  // Counts effort that was made, and refuses if it has passed a limit.
  void record(Effort made);
  // Call it before each layer, with the number still to be expanded. Refuses a long search that shows no sign of
  // easing.
  void begin_layer(int layers_left);

 private:
  void check(Effort further) const;
  void check_trend(double so_far, double layer, double previous_layer) const;

  MemoryBudget& memory_;
  Effort total_;
  int layers_left_ = 0;
  double layer_work_ = 0, previous_layer_work_ = 0;
};

}  // namespace causalci::detail
