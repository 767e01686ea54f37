// Runs of consecutive states, and loops over them on all threads.
#pragma once

#include <algorithm>
#include <cstdint>
#include <ranges>

#include "runtime/parallel.hpp"

namespace causalci::detail {

// The ids from `begin` up to `end`. Its parts are of a fixed size, so they are the same for any number of threads.
struct Stretch {
  static constexpr std::uint32_t part_size = 256;
  std::uint32_t begin = 0, end = 0;

  std::uint32_t size() const { return end - begin; }
  auto ids() const { return std::views::iota(begin, end); }
  std::size_t part_count() const { return (size() + part_size - 1) / part_size; }
  Stretch part(std::size_t index) const {
    const auto first = static_cast<std::uint32_t>(begin + index * part_size);
    return {first, std::min(end, first + part_size)};
  }
};

// Runs task(part, its index, worker) for each part, checking the monitor between them. Starting threads takes about as
// long as a few light parts, so a short stretch stays on the calling thread.
template <class Task>
void for_each_part(Stretch stretch, Monitor& monitor, const Task& task, std::size_t parts_worth_threads = 8) {
  const std::size_t count = stretch.part_count();
  if (count >= parts_worth_threads) {
    parallel_for(static_cast<std::ptrdiff_t>(count), monitor, [&](std::ptrdiff_t index, int worker) {
      task(stretch.part(index), static_cast<std::size_t>(index), worker);
    });
    return;
  }
  for (std::size_t index = 0; index < count; ++index) {
    monitor.check();
    task(stretch.part(index), index, 0);
  }
}

}  // namespace causalci::detail
