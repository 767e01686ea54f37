// Threads, interruption and progress.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <functional>
#include <optional>
#include <thread>

#include "causalci/options.hpp"
#include "runtime/helper_threads.hpp"

namespace causalci::detail {

using Task = std::function<void(std::ptrdiff_t index, int worker)>;

// What a job does when its time_limit passes.
enum class AtTimeLimit {
  refuse,    // Monitor::check throws SearchLimitError.
  carry_on,  // The job asks Monitor::out_of_time, and finishes with an outer set.
};

// One job's link to its caller. Make it on the calling thread; any thread may then use it.
class Monitor {
 public:
  explicit Monitor(const CommonOptions& options, AtTimeLimit at_time_limit = AtTimeLimit::refuse);

  // Throws if the job is to stop. It costs a clock reading, so call it every 10 microseconds to 100 milliseconds.
  void check();
  // Whether this share of the time limit has passed. Never, if there is no limit.
  bool out_of_time(double share = 1) const;
  // Notes how far the job is, from 0 to 1, for the next check to report.
  void set_progress(double fraction) { progress_.store(fraction, std::memory_order_relaxed); }
  // On the calling thread: throws again whatever a callback made an earlier check throw.
  void rethrow_if_stopped() const;
  int threads() const { return threads_; }
  // How many of them a loop repays, whose work is about this many multiplications.
  int threads_for(double work) const;
  // On the calling thread: says that about this much more work is to come, so that short loops get threads too.
  void expect_work(double work) { expected_work_ += work; }

 private:
  friend void parallel_for(std::ptrdiff_t, double, Monitor&, const Task&);

  const CommonOptions& options_;
  AtTimeLimit at_time_limit_;
  int threads_;
  std::thread::id caller_ = std::this_thread::get_id();
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::chrono::steady_clock::time_point last_poll_ = start_;
  std::atomic<double> progress_{0};
  std::atomic<bool> abandoned_{false};
  std::exception_ptr interruption_;
  double expected_work_ = 0;
  std::optional<HelperThreads> helpers_;
};

// Runs task(index, worker) for each index below count, with worker below monitor.threads(), checking the monitor
// between tasks. If tasks throw, the exception of the lowest index is rethrown, as it would be on one thread.
// Results must depend on the index alone; use the worker to pick scratch space. A loop inside another that has
// several threads runs on its own thread alone, as worker 0.
void parallel_for(std::ptrdiff_t count, Monitor& monitor, const Task& task);
// For a loop that may be short: on as many threads as its work repays.
void parallel_for(std::ptrdiff_t count, double work, Monitor& monitor, const Task& task);

}  // namespace causalci::detail
