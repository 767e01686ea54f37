// The threads that help one job's calling thread. They start when a loop first needs them and end with the job, so jobs
// are safe side by side and after fork.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

namespace causalci::detail {

// Use it from the calling thread.
class HelperThreads {
 public:
  // Gets the helper's number, from 1. It must not throw, and must bear being called again once nothing is left to do.
  using Work = std::function<void(int)>;

  HelperThreads() = default;
  HelperThreads(const HelperThreads&) = delete;
  HelperThreads& operator=(const HelperThreads&) = delete;
  ~HelperThreads();

  int count() const { return static_cast<int>(helpers_.size()); }
  // Returns at once. A helper may come late or never, so the caller must be able to do all the work itself.
  void invite(int wanted, const Work& work);
  // Lets no further helper take up the work. Returns whether those that have are done, waiting for at most this long.
  bool finish(std::chrono::milliseconds patience);

 private:
  // Lets one thread wait for a condition on atomics that another changes.
  class Signal {
   public:
    template <class Condition>
    bool wait(std::chrono::milliseconds patience, const Condition& holds);
    void notify();

   private:
    std::mutex mutex_;
    std::condition_variable changed_;
  };

  struct Helper {
    std::atomic<std::uint64_t> invitations{0};
    Signal invited;
    std::thread thread;
  };

  void add_helper();
  void serve(Helper& helper, int number);

  std::deque<Helper> helpers_;
  bool refused_ = false;  // The process may start no more threads.
  std::atomic<const Work*> work_{nullptr};
  std::atomic<int> wanted_{0}, busy_{0};
  std::atomic<bool> ending_{false};
  Signal idle_;
};

}  // namespace causalci::detail
