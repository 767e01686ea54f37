#include <cstdint>
#include <filesystem>
#include <fstream>
#include <map>
#include <random>
#include <string>

#include "check.hpp"
#include "runtime/control_groups.hpp"

namespace causalci::test {
namespace {

struct GroupLimits {
  std::size_t memory, cpus;
};

// The limits read from a stand-in for /proc/self/cgroup and the files under /sys/fs/cgroup.
GroupLimits limits_from(const std::string& membership, const std::map<std::string, std::string>& files) {
  namespace fs = std::filesystem;
  const fs::path root = fs::temp_directory_path() / ("causalci-" + std::to_string(std::random_device()()));
  fs::create_directories(root);
  std::ofstream(root / "cgroup") << membership;
  for (const auto& [name, content] : files) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << content << '\n';
  }
  const detail::ControlGroups groups((root / "cgroup").string(), root.string());
  const GroupLimits limits{groups.free_memory(), groups.cpu_quota()};
  fs::remove_all(root);
  return limits;
}

#if !defined(_WIN32)  // Its file names cannot hold colons.
TEST(a_control_groups_path_may_hold_colons) {
  const std::string group = "system.slice/pod1.slice:cri-containerd:4f2a";
  const GroupLimits unified = limits_from("0::/" + group + "\n", {{group + "/memory.max", "5000"},
                                                                  {group + "/memory.stat", "file 70\nanon 1200"},
                                                                  {group + "/cpu.max", "200000 100000"}});
  CHECK(unified.memory == 3800 && unified.cpus == 2);
  const GroupLimits separate = limits_from("5:memory:/" + group + "\n3:cpu,cpuacct:/" + group + "\n0::/\n",
                                           {{"memory/" + group + "/memory.limit_in_bytes", "5000"},
                                            {"memory/" + group + "/memory.stat", "rss 1\ntotal_rss 1200"},
                                            {"cpu/" + group + "/cpu.cfs_quota_us", "150000"},
                                            {"cpu/" + group + "/cpu.cfs_period_us", "50000"}});
  CHECK(separate.memory == 3800 && separate.cpus == 3);
}
#endif

TEST(the_tightest_control_group_above_the_process_holds) {
  const GroupLimits limits = limits_from("0::/job/step/task\n", {{"job/memory.max", "900"},
                                                                 {"job/cpu.max", "250000 100000"},
                                                                 {"job/step/memory.max", "2000"},
                                                                 {"job/step/cpu.max", "800000 100000"},
                                                                 {"job/step/task/memory.max", "max"},
                                                                 {"job/step/task/cpu.max", "max 100000"}});
  CHECK(limits.memory == 900 && limits.cpus == 3);
}

TEST(a_containers_control_group_may_be_mounted_as_the_root) {
  CHECK(limits_from("0::/\n", {{"cpu.max", "10000 100000"}}).cpus == 1);
  CHECK(limits_from("2:cpuacct,cpu:/docker/4f2a\n",
                    {{"cpu/cpu.cfs_quota_us", "400000"}, {"cpu/cpu.cfs_period_us", "100000"}})
            .cpus == 4);
  CHECK(limits_from("0::/\n", {{"memory.max", "100"}, {"memory.stat", "anon 150"}}).memory == 0);
}

TEST(shared_memory_and_every_kind_of_memory_limit_count) {
  const GroupLimits unified = limits_from(
      "0::/\n", {{"memory.max", "900"}, {"memory.high", "700"}, {"memory.stat", "anon 100\nfile 400\nshmem 250"}});
  CHECK(unified.memory == 350);
  CHECK(limits_from("0::/\n", {{"memory.max", "900"}, {"memory.high", "max"}}).memory == 900);
  const GroupLimits separate = limits_from(
      "5:memory:/\n", {{"memory/memory.limit_in_bytes", "9223372036854771712"},
                       {"memory/memory.stat", "hierarchical_memory_limit 800\ntotal_rss 100\ntotal_shmem 250"}});
  CHECK(separate.memory == 450);
}

TEST(control_groups_without_limits_limit_nothing) {
  const std::map<std::string, std::string> files{{"cpu/cpu.cfs_quota_us", "-1"},
                                                 {"cpu/cpu.cfs_period_us", "100000"},
                                                 {"cpu/other/cpu.cfs_quota_us", "100000"},
                                                 {"cpu/other/cpu.cfs_period_us", "100000"}};
  for (const char* membership : {"", "nonsense", "0::\n", "0::no/slash\n", "3:cpuset:/other\n1:cpu:/\n0::/\n"}) {
    const GroupLimits limits = limits_from(membership, files);
    CHECK(limits.memory == SIZE_MAX && limits.cpus == SIZE_MAX);
  }
}

}  // namespace
}  // namespace causalci::test
