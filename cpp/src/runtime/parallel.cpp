#include "runtime/parallel.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <exception>
#include <limits>
#include <mutex>

#include "causalci/cpus.hpp"
#include "causalci/errors.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

constexpr std::chrono::milliseconds poll_interval{50};
constexpr long most_threads = 1024;

// In multiplications: the work that repays starting a thread, and handing a task to one that has started.
constexpr double work_to_start_thread = 8e6, work_to_share = 3e4;

thread_local bool inside_parallel_loop = false;

long default_threads() {
  if (const char* setting = std::getenv("OMP_NUM_THREADS")) {
    if (const long threads = std::strtol(setting, nullptr, 10); threads > 0) return threads;
  }
  return usable_cpus();
}

}  // namespace

Monitor::Monitor(const CommonOptions& options, AtTimeLimit at_time_limit)
    : options_(options),
      at_time_limit_(at_time_limit),
      threads_(static_cast<int>(std::min(options.threads > 0 ? options.threads : default_threads(), most_threads))) {
  if (options.time_limit && !(*options.time_limit > 0)) {
    throw OptionError("time_limit", text("the time limit must be above 0 seconds, but is ", *options.time_limit));
  }
}

bool Monitor::out_of_time(double share) const {
  if (!options_.time_limit) return false;
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  return elapsed.count() >= share * *options_.time_limit;
}

void Monitor::check() {
  if (abandoned_.load(std::memory_order_relaxed)) throw Interrupted();
  if (std::this_thread::get_id() != caller_) return;
  const auto now = std::chrono::steady_clock::now();
  if (now - last_poll_ < poll_interval) return;
  last_poll_ = now;
  try {
    if (options_.on_progress) options_.on_progress(progress_.load(std::memory_order_relaxed));
    if (options_.should_stop && options_.should_stop()) throw Interrupted();
    if (at_time_limit_ == AtTimeLimit::refuse && out_of_time()) {
      throw SearchLimitError(
          "time_limit",
          "the time limit passed before the work was done; raise it, or use fewer rows or columns. For an effect, "
          "methods 'bounded' and 'independence' return a wider set in place of this error");
    }
  } catch (...) {
    interruption_ = std::current_exception();
    abandoned_.store(true, std::memory_order_relaxed);
    throw;
  }
}

void Monitor::rethrow_if_stopped() const {
  if (interruption_) std::rethrow_exception(interruption_);
}

int Monitor::threads_for(double work) const {
  const double started = 1 + (work + expected_work_) / work_to_start_thread;
  const double running = helpers_ ? 1 + helpers_->count() : 1;
  return static_cast<int>(std::clamp<double>(std::min(std::max(started, running), work / work_to_share), 1, threads_));
}

void parallel_for(std::ptrdiff_t count, Monitor& monitor, const Task& task) {
  parallel_for(count, std::numeric_limits<double>::infinity(), monitor, task);
}

void parallel_for(std::ptrdiff_t count, double work, Monitor& monitor, const Task& task) {
  const int workers = static_cast<int>(std::min<std::ptrdiff_t>(monitor.threads_for(work), count));
  // The work so far stands for the work to come, so that a long run of short loops gets threads.
  if (!inside_parallel_loop && std::isfinite(work)) monitor.expect_work(work / 2);
  if (workers <= 1 || inside_parallel_loop) {
    for (std::ptrdiff_t index = 0; index < count; ++index) {
      monitor.check();
      task(index, 0);
    }
    return;
  }

  std::atomic<std::ptrdiff_t> next{0};
  std::mutex mutex;
  std::exception_ptr failure;
  std::ptrdiff_t failed_index = count;
  const HelperThreads::Work take_tasks = [&](int worker) {
    inside_parallel_loop = true;
    for (std::ptrdiff_t index = next++; index < count; index = next++) {
      try {
        monitor.check();
        task(index, worker);
      } catch (...) {
        next = count;
        const std::scoped_lock lock(mutex);
        if (index < failed_index) {
          failed_index = index;
          failure = std::current_exception();
        }
      }
    }
    inside_parallel_loop = false;
  };

  HelperThreads& helpers = monitor.helpers_ ? *monitor.helpers_ : monitor.helpers_.emplace();
  helpers.invite(workers - 1, take_tasks);
  take_tasks(0);
  while (!helpers.finish(poll_interval)) {
    try {
      monitor.check();
    } catch (...) {  // NOLINT(bugprone-empty-catch): the monitor keeps it until the helpers are done.
    }
  }
  monitor.rethrow_if_stopped();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace causalci::detail
