// When a search must stop and settle for an outer set.
#pragma once

#include <chrono>
#include <cstddef>
#include <limits>
#include <string>

#include "causalci/robust_set.hpp"
#include "numeric/dense.hpp"
#include "runtime/memory.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail {

// Work is counted in passes: one pass updates a column, with one multiplication and addition for each row. The count
// depends on the data and the options alone, never on threads or clocks, so an outer set is reproducible. A time limit
// takes its place, unless an effort is stated: the clock is then a backstop, and decides nothing in the first half of
// the time. Use it from the calling thread, except where noted.
class WorkLimit {
 public:
  // Throws OptionError for a limit that is not positive.
  WorkLimit(const RobustOptions& options, Index rows);

  Monitor& monitor() { return monitor_; }
  // How many threads a loop of this many passes repays.
  int threads_for(double passes) const { return monitor_.threads_for(passes * rows_); }
  // Runs task(index, worker) for each index, on that many threads. It counts nothing.
  void run(Index tasks, double passes, const Task& task) { parallel_for(tasks, passes * rows_, monitor_, task); }
  // About how many passes to start at once, so that the limit is looked at several times a second.
  double passes_per_round() const;

  void spend(double passes);
  double spent() const { return spent_; }
  // The work limit in passes, whether or not a time limit has taken its place.
  double usual_passes() const;
  // In this stage. Infinite if only the time limits it.
  double passes_left() const;
  // The share of the limit that is gone.
  double share_used() const;
  // Starts a stage of the job, which may go on until this share is gone, and for this many more passes.
  void allow(double share, double passes = std::numeric_limits<double>::infinity());
  // Whether the stage is over.
  bool reached() const { return share_used() >= share_ || spent_ >= most_passes_; }
  // Whether its time is over. Any thread may ask.
  bool out_of_time() const { return time_share() >= share_; }
  // Whether the whole limit is past by so much that even one more regression for each pair is too much.
  bool overdrawn() const;

  // Bytes that the search over orders keeps. It may have three quarters of the memory limit.
  void hold(std::size_t bytes) { held_ += bytes; }
  bool orders_fit(std::size_t more_bytes = 0) { return fits((held_ + more_bytes) / 3 * 4); }
  // The search over adjustment sets may have the rest.
  bool ranges_fit(std::size_t bytes) { return fits(4 * bytes); }

  // A search has stopped because it was no longer improving its answer.
  void note_stall() { stalled_ = true; }
  // The warning that an outer set carries. `looseness` says how much wider than the exact set it may be.
  Diagnostic outer_set_diagnostic(const std::string& looseness = "may be much wider") const;

 private:
  bool fits(std::size_t bytes);
  bool counts_work() const;
  double work() const;
  double seconds() const;
  // Each is 0 or less if that limit does not apply.
  double work_share() const { return counts_work() ? spent_ / usual_passes() : 0; }
  double time_share() const;

  const RobustOptions& options_;
  Monitor monitor_;
  MemoryBudget memory_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double rows_;
  double spent_ = 0, share_ = 1, most_passes_ = std::numeric_limits<double>::infinity();
  std::size_t held_ = 0;
  bool memory_ran_out_ = false, stalled_ = false;
};

}  // namespace causalci::detail
