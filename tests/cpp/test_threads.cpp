#include <algorithm>
#include <array>
#include <chrono>
#include <latch>
#include <thread>
#include <vector>

#include "causalci/errors.hpp"
#include "check.hpp"
#include "numeric/random.hpp"
#include "order_search/step_pvalues.hpp"
#include "runtime/checks.hpp"

namespace causalci::test {
namespace {

TEST(threads_rethrow_the_first_failure_and_stop_on_request) {
  CommonOptions options;
  options.threads = 3;
  detail::Monitor monitor(options);
  CHECK_THROWS(DataError, "task 5", detail::parallel_for(100, monitor, [](std::ptrdiff_t index, int) {
                 if (index >= 5) throw DataError(detail::text("task ", index, "."));
               }));
  options.should_stop = [] { return true; };
  CHECK_THROWS(Interrupted, "stopped", detail::parallel_for(3, monitor, [&](std::ptrdiff_t, int) {
                 while (true) monitor.check();
               }));
}

TEST(threads_do_each_task_of_many_short_loops_once_and_keep_their_numbers_apart) {
  CommonOptions options;
  options.threads = 4;
  detail::Monitor monitor(options);
  std::array<int, 4> tasks_done{};  // Not atomic: two threads with one number would lose counts.
  int tasks = 0;
  for (int loop = 0; loop < 3000; ++loop) {
    std::vector<int> visits(loop % 7);
    detail::parallel_for(std::ssize(visits), monitor, [&](std::ptrdiff_t index, int worker) {
      visits[index] += worker < std::ssize(visits) ? 1 : 2;
      ++tasks_done.at(worker);
      if (loop % 5 == 0) std::this_thread::yield();
    });
    CHECK(std::ranges::count(visits, 1) == std::ssize(visits));
    tasks += loop % 7;
  }
  CHECK(tasks_done[0] + tasks_done[1] + tasks_done[2] + tasks_done[3] == tasks);
}

TEST(threads_that_have_gone_to_sleep_join_the_next_loop) {
  CommonOptions options;
  options.threads = 3;
  detail::Monitor monitor(options);
  for (int loop = 0; loop < 3; ++loop) {
    std::latch all_here(3);
    std::array<int, 3> workers{};
    detail::parallel_for(3, monitor, [&](std::ptrdiff_t index, int worker) {
      workers.at(index) = worker;
      all_here.arrive_and_wait();
    });
    std::ranges::sort(workers);
    CHECK((workers == std::array{0, 1, 2}));
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

TEST(threads_start_only_for_work_that_repays_them) {
  CommonOptions options;
  options.threads = 8;
  detail::Monitor monitor(options);
  CHECK(monitor.threads_for(1e5) == 1 && monitor.threads_for(1e9) == 8);
  for (int loop = 0; loop < 1000; ++loop) detail::parallel_for(1, 1e5, monitor, [](std::ptrdiff_t, int) {});
  CHECK(monitor.threads_for(1e5) > 1 && monitor.threads_for(1e3) == 1);
}

// Seeded p-values. Each yields the processor, so that threads overtake each other within a step.
struct YieldingTest : detail::StepTest {
  static constexpr detail::PvalueCounts each{30, 6};

  static double entry(const detail::Step& step, int index) {
    return detail::RandomStream(step.placed.words[0], step.next * 100 + index).uniform();
  }

  struct Reader : Worker {
    void start(const detail::Step& next) override { step = next; }
    double pvalue(int index) override {
      std::this_thread::yield();
      return entry(step, index);
    }
    detail::Step step;
  };
  int variables() const override { return 40; }
  detail::PvalueCounts counts(const detail::Step& /*step*/) const override { return each; }
  std::unique_ptr<Worker> make_worker() const override { return std::make_unique<Reader>(); }
  double passes(const detail::Step& /*step*/, int first, int end) const override { return 1e5 * (end - first); }
  double passes_per_set() const override { return 0; }
};

void check_against_a_plain_loop(const detail::StepPvalue& found, const detail::Step& step, double threshold,
                                int count) {
  int computed = 0;
  double least_of_tests = 1, least_of_all = 1;
  for (; computed < count && least_of_all >= threshold; ++computed) {
    least_of_all = std::min(least_of_all, YieldingTest::entry(step, computed));
    if (computed < YieldingTest::each.tests) least_of_tests = least_of_all;
  }
  CHECK(found.computed == computed && found.least_of_tests == least_of_tests && found.least_of_all == least_of_all);
}

TEST(threads_that_share_a_step_stop_where_one_would) {
  for (const int threads : {1, 2, 5}) {
    RobustOptions options;
    options.threads = threads;
    options.work_limit = 1e18;
    detail::WorkLimit limit(options, 300);
    detail::StepPvalues tests(std::make_unique<YieldingTest>(), limit);
    for (std::uint64_t set = 0; set < 150; ++set) {
      std::vector<detail::Step> steps;
      for (int next = 0; next <= static_cast<int>(set % 6); ++next) steps.push_back({{{set}}, 20 + next});
      const auto by_tests = tests.test(steps, 0.03),
                 by_all = tests.test(steps, 0.03, detail::Judged::by_tests_and_checks);
      for (std::size_t k = 0; k < steps.size(); ++k) {
        check_against_a_plain_loop(by_tests[k], steps[k], 0.03, 30);
        check_against_a_plain_loop(by_all[k], steps[k], 0.03, 36);
      }
    }
  }
}

}  // namespace
}  // namespace causalci::test
