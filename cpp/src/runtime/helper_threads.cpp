#include "runtime/helper_threads.hpp"

#include <exception>

#if defined(__linux__)
#include <pthread.h>
#include <sched.h>
#endif

namespace causalci::detail {
namespace {

// A search runs thousands of loops of some tens of microseconds, and to wake a sleeping thread takes as long as one. So
// a thread polls for this long before it sleeps. It yields meanwhile, in case other threads need its processor.
constexpr std::chrono::microseconds polling_time{500};

// Linux may queue a new thread behind its maker and take longer than a job to move it, while other processors idle.
// Barring that processor for a moment moves it at once. If a call fails, only speed is lost.
void move_to_another_processor([[maybe_unused]] std::thread& thread) {
#if defined(__linux__)
  cpu_set_t allowed;
  const int here = sched_getcpu();
  if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  cpu_set_t others = allowed;
  CPU_CLR(here, &others);
  if (pthread_setaffinity_np(thread.native_handle(), sizeof others, &others) != 0) return;
  pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);
#endif
}

}  // namespace

template <class Condition>
bool HelperThreads::Signal::wait(std::chrono::milliseconds patience, const Condition& holds) {
  const auto sleep_at = std::chrono::steady_clock::now() + polling_time;
  while (std::chrono::steady_clock::now() < sleep_at) {
    if (holds()) return true;
    std::this_thread::yield();
  }
  std::unique_lock lock(mutex_);
  return changed_.wait_for(lock, patience, holds);
}

// The lock keeps this from falling between the waiter's last look and its sleep.
void HelperThreads::Signal::notify() {
  const std::scoped_lock lock(mutex_);
  changed_.notify_one();
}

HelperThreads::~HelperThreads() {
  ending_ = true;
  for (Helper& helper : helpers_) helper.invited.notify();
  for (Helper& helper : helpers_) helper.thread.join();
}

void HelperThreads::add_helper() {
  Helper& helper = helpers_.emplace_back();
  try {
    helper.thread = std::thread(&HelperThreads::serve, this, std::ref(helper), count());
    move_to_another_processor(helper.thread);
  } catch (const std::exception&) {
    helpers_.pop_back();
    refused_ = true;
  }
}

void HelperThreads::invite(int wanted, const Work& work) {
  while (count() < wanted && !refused_) add_helper();
  wanted_ = wanted;
  work_ = &work;
  for (int k = 0; k < wanted && k < count(); ++k) {
    ++helpers_[k].invitations;
    helpers_[k].invited.notify();
  }
}

bool HelperThreads::finish(std::chrono::milliseconds patience) {
  work_ = nullptr;
  return idle_.wait(patience, [&] { return busy_ == 0; });
}

// A helper counts itself busy before it reads the work, and `finish` withdraws the work before it reads that count. So
// either the helper finds no work, or `finish` waits for it.
void HelperThreads::serve(Helper& helper, int number) {
  for (std::uint64_t answered = 0; !ending_;) {
    helper.invited.wait(std::chrono::hours(1), [&] { return helper.invitations != answered || ending_; });
    answered = helper.invitations;
    ++busy_;
    if (const Work* work = work_; work != nullptr && number <= wanted_) (*work)(number);
    if (--busy_ == 0) idle_.notify();
  }
}

}  // namespace causalci::detail
