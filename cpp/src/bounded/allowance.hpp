// When an exact search gives way to an outer set.
#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <vector>

#include "runtime/memory.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail {

// What one exact search may spend. Work is counted in steps of the lattice, so that with an effort or no time limit the
// same searches are given up on every machine. Each method that gives up throws SearchLimitError.
class SearchAllowance {
 public:
  SearchAllowance(const CommonOptions& options, std::optional<double> effort, MemoryBudget& memory, Monitor& monitor);

  MemoryBudget& memory() const { return *memory_; }
  Monitor& monitor() const { return *monitor_; }

  // The work of this many steps and multiplications.
  static double work_of(std::size_t steps, double multiplications);
  // Gives up if a search that has done this much work has passed a limit.
  void check(double work) const;
  // Gives up if the sizes of the layers so far show that the search is hopeless.
  void forecast(const std::vector<double>& layer_sizes, int layers_left, double work, double last_layers_work) const;

 private:
  MemoryBudget* memory_;
  Monitor* monitor_;
  double most_steps_;
  double most_seconds_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace causalci::detail
