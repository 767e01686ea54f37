#include "runtime/control_groups.hpp"

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <locale>
#include <utility>

namespace causalci::detail {
namespace {

// The host program's locale might take the kernel's spaces for separators of thousands.
std::ifstream open_kernel_file(const std::string& path) {
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  return file;
}

}  // namespace

std::size_t number_in_file(const std::string& path, const std::string& key, std::size_t otherwise) {
  std::ifstream file = open_kernel_file(path);
  for (std::string word; word != key && file >> word;) continue;
  std::int64_t number = 0;
  return file >> number && number >= 0 ? static_cast<std::size_t>(number) : otherwise;
}

ControlGroups::ControlGroups(std::string membership, std::string mount)
    : membership_(std::move(membership)), mount_(std::move(mount)) {}

// Each line is "ID:controllers:path". The controllers are separated by commas, and version 2 lists none. The path may
// itself hold colons. A container may have its own group mounted as the root; the deeper folders are then absent.
std::vector<ControlGroups::Group> ControlGroups::groups_of(const std::string& controller) const {
  std::vector<Group> groups;
  std::ifstream file = open_kernel_file(membership_);
  for (std::string id, controllers, path;
       std::getline(file, id, ':') && std::getline(file, controllers, ':') && std::getline(file, path);) {
    const bool unified = controllers.empty();
    if (!unified && (',' + controllers + ',').find(',' + controller + ',') == std::string::npos) continue;
    const std::string root = unified ? mount_ : mount_ + '/' + controller;
    for (; path.size() > 1 && path.front() == '/'; path.resize(path.rfind('/'))) {
      groups.push_back({root + path, unified});
    }
    groups.push_back({root, unified});
  }
  return groups;
}

std::size_t ControlGroups::free_memory() const {
  std::size_t least = SIZE_MAX;
  for (const auto& [folder, unified] : groups_of("memory")) {
    const std::string statistics = folder + "/memory.stat";
    // Past memory.high the kernel throttles the group. Version 1 states the tightest limit of the groups above,
    // which a container may not be able to see.
    const std::size_t limit =
        std::min(number_in_file(folder + (unified ? "/memory.max" : "/memory.limit_in_bytes"), "", SIZE_MAX),
                 unified ? number_in_file(folder + "/memory.high", "", SIZE_MAX)
                         : number_in_file(statistics, "hierarchical_memory_limit", SIZE_MAX));
    // Cached files do not count, since the kernel drops them before it kills. It cannot drop those of tmpfs.
    const std::size_t used = number_in_file(statistics, unified ? "anon" : "total_rss", 0) +
                             number_in_file(statistics, unified ? "shmem" : "total_shmem", 0);
    least = std::min(least, limit - std::min(limit, used));
  }
  return least;
}

// A group may run for `quota` microseconds in each `period`. No quota is written "max" in version 2, and -1 in
// version 1.
std::size_t ControlGroups::cpu_quota() const {
  std::size_t least = SIZE_MAX;
  for (const auto& [folder, unified] : groups_of("cpu")) {
    std::size_t quota = 0, period = 0;
    if (unified) {
      open_kernel_file(folder + "/cpu.max") >> quota >> period;
    } else {
      quota = number_in_file(folder + "/cpu.cfs_quota_us", "", 0);
      period = number_in_file(folder + "/cpu.cfs_period_us", "", 0);
    }
    if (quota > 0 && period > 0) least = std::min(least, (quota + period - 1) / period);
  }
  return least;
}

}  // namespace causalci::detail
