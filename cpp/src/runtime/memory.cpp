#include "runtime/memory.hpp"

#include <algorithm>

#include "runtime/checks.hpp"
#include "runtime/control_groups.hpp"

#if defined(__linux__)
#include <sys/resource.h>
#endif

namespace causalci::detail {
namespace {

constexpr std::size_t default_memory_limit = std::size_t{2} << 30;
constexpr std::size_t negligible_memory = std::size_t{16} << 20;

#if defined(__linux__)
// What the control groups and the resource limits leave free.
std::size_t memory_free_for_process() {
  std::size_t least = ControlGroups().free_memory();
  for (const auto& [resource, usage] : {std::pair{RLIMIT_AS, "VmSize:"}, std::pair{RLIMIT_DATA, "VmData:"}}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
      const std::size_t allowed = limit.rlim_cur, used = 1024 * number_in_file("/proc/self/status", usage, 0);
      least = std::min(least, allowed - std::min(allowed, used));
    }
  }
  return least;
}
#else
std::size_t memory_free_for_process() { return SIZE_MAX; }
#endif

}  // namespace

std::size_t memory_allowed(const CommonOptions& options) {
  const std::size_t asked = options.memory_limit > 0 ? options.memory_limit : default_memory_limit;
  // A quarter is left for the allocator's waste, threads' stacks and the caller.
  return std::min(asked, std::max(memory_free_for_process() / 4 * 3, negligible_memory));
}

MemoryBudget::MemoryBudget(const CommonOptions& options, std::size_t at_most)
    : options_(options), at_most_(options.memory_limit > 0 ? std::min(at_most, options.memory_limit) : at_most) {}

std::size_t MemoryBudget::limit() {
  if (limit_ == 0) limit_ = std::min(at_most_, memory_allowed(options_));
  return limit_;
}

void MemoryBudget::take(std::size_t bytes) {
  const std::size_t used = used_ += bytes;
  if (used <= std::min(at_most_, negligible_memory)) return;
  if (used <= limit()) return;
  used_ -= bytes;
  throw SearchLimitError(
      "memory_limit",
      text("the exact search needs more than its memory limit of ", static_cast<double>(limit_) / (1 << 20),
           " MiB, because too many causal orderings are plausible; give prior knowledge (tiers, "
           "or which variable comes before which), use fewer columns or more rows, raise "
           "`memory_limit`, or use method 'bounded', which then returns a wider set that is still valid"));
}

}  // namespace causalci::detail
