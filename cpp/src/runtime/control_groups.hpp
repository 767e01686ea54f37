// Linux's control groups, of version 1 or 2, through which containers and batch systems limit a job.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace causalci::detail {

// The groups of this process. A limit may be set on its own group or on any above it, and the tightest holds.
// Where there are no groups, as on other systems, nothing is limited.
class ControlGroups {
 public:
  // The file that lists the process's groups, and the folder under which the hierarchies are mounted.
  explicit ControlGroups(std::string membership = "/proc/self/cgroup", std::string mount = "/sys/fs/cgroup");

  // The bytes that the process may still take; SIZE_MAX or close to it without a limit.
  std::size_t free_memory() const;
  // The CPU quota in whole CPUs, rounded up; SIZE_MAX without one.
  std::size_t cpu_quota() const;

 private:
  struct Group {
    std::string folder;
    bool unified;  // Version 2.
  };
  std::vector<Group> groups_of(const std::string& controller) const;

  std::string membership_, mount_;
};

// The number after `key` in a file of words, or the file's first number if the key is empty. A missing file or key, a
// word such as "max" and a negative number all give `otherwise`.
std::size_t number_in_file(const std::string& path, const std::string& key, std::size_t otherwise);

}  // namespace causalci::detail
