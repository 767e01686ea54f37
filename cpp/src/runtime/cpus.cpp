#include "causalci/cpus.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <thread>

#include "runtime/control_groups.hpp"

#if defined(__linux__)
#include <sched.h>
#endif

namespace causalci {
namespace {

std::size_t cpus_in_affinity_mask() {
#if defined(__linux__)
  std::array<cpu_set_t, 8> mask{};  // One set holds 1024 CPUs, and the call fails if the machine may have more.
  if (sched_getaffinity(0, sizeof mask, mask.data()) == 0) return CPU_COUNT_S(sizeof mask, mask.data());
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

// Every job asks, and reading the files would cost a small one a good share of its time. This is an atomic and not a
// guarded static, because a fork could copy the guard while it is held.
std::size_t remembered_cpu_quota() {
  static std::atomic<std::size_t> quota{0};
  if (quota == 0) quota = detail::ControlGroups().cpu_quota();
  return quota;
}

}  // namespace

int usable_cpus() { return static_cast<int>(std::min(cpus_in_affinity_mask(), remembered_cpu_quota())); }

}  // namespace causalci
