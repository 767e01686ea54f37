#include "order_search/step_batch.hpp"

#include <algorithm>
#include <atomic>

namespace causalci::detail {
namespace {

// To start a step costs a thread about two p-values, so it joins another's only if this many are left.
constexpr int least_turns_to_join = 3;

}  // namespace

// Adjacent steps share work, so two threads take a stretch of them from its two ends, and prepare only the set where
// they meet twice. They then help with the other stretches. A step that passes costs many times one that fails, so at
// last the threads share the p-values of the steps that are still running.
class StepWorkers::Batch {
 public:
  Batch(StepWorkers& workers, std::span<PendingStep> steps, double threshold, Judged judged, std::size_t threads)
      : workers_(workers), steps_(steps), threshold_(threshold), threads_(threads), turns_(steps.size()) {
    for (std::size_t k = 0; k < steps.size(); ++k) {
      turns_[k].next.store(steps[k].pvalue->computed, std::memory_order_relaxed);
      turns_[k].end.store(steps[k].pvalue->count(judged), std::memory_order_relaxed);
    }
  }

  void work(std::size_t part, PerThread& thread) {
    const std::size_t count = steps_.size(), forward = part / 2 * 2;
    const std::size_t first = forward * count / threads_, end = std::min(forward + 2, threads_) * count / threads_;
    for (std::size_t offset = 0; offset < count; ++offset) {
      const std::size_t k = (part == forward ? first + offset : end + count - 1 - offset) % count;
      if (turns_[k].claim()) compute(k, thread);
    }
    for (std::size_t k = 0; threads_ > 1 && k < steps_.size(); ++k) {
      if (turns_[k].left() >= least_turns_to_join) compute(k, thread);
    }
  }

  void gather() {
    for (const PerThread& thread : workers_.threads_) {
      for (const ComputedPvalue& found : thread.computed) {
        if (found.turn >= turns_[found.step].end) continue;
        StepPvalue& step = *steps_[found.step].pvalue;
        ++step.computed;
        step.least_of_all = std::min(step.least_of_all, found.pvalue);
        if (!found.is_test) continue;
        step.least_of_tests = std::min(step.least_of_tests, found.pvalue);
        if (found.pvalue < threshold_) steps_[found.step].rejected_by = found.tested_against;
      }
    }
  }

 private:
  // Hands out the turns of a step's p-values. Threads may run past the first that rejects it, but those do not count.
  struct Turns {
    std::atomic<bool> started{false};
    std::atomic<int> next{0}, end{0};

    bool claim() { return !started && !started.exchange(true); }
    int left() const { return end - next; }
    void end_after(int turn) {
      for (int old = end; turn + 1 < old && !end.compare_exchange_weak(old, turn + 1);) {
      }
    }
  };

  // A turn that is taken is always computed, so a time limit leaves no gap among those that count.
  void compute(std::size_t k, PerThread& thread) {
    WorkLimit& limit = workers_.limit_;
    if (limit.out_of_time()) return;
    limit.monitor().check();
    if (!thread.worker) thread.worker = workers_.test_.make_worker();
    StepTest::Worker& worker = *thread.worker;
    worker.start(*steps_[k].step);
    const StepPvalue& known = *steps_[k].pvalue;
    int first = known.suspect < 0 ? 0 : std::max(known.counts.tests - 1, 0);
    while (first > 0 && worker.tested_against(first) != known.suspect) --first;
    for (int done = 1; !limit.out_of_time(); ++done) {
      const int turn = turns_[k].next++;
      if (turn >= turns_[k].end) return;
      if (done % 8 == 0) limit.monitor().check();
      const int index = turn == 0 ? first : turn <= first ? turn - 1 : turn;
      const bool is_test = index < known.counts.tests;
      const double pvalue = worker.pvalue(index);
      thread.computed.push_back({k, turn, pvalue, is_test, is_test ? worker.tested_against(index) : -1});
      if (pvalue < threshold_) turns_[k].end_after(turn);
    }
  }

  StepWorkers& workers_;
  std::span<PendingStep> steps_;
  double threshold_;
  std::size_t threads_;
  std::vector<Turns> turns_;
};

void StepWorkers::settle(std::span<PendingStep> steps, double threshold, Judged judged, double passes) {
  for (PerThread& thread : threads_) thread.computed.clear();
  const int threads = limit_.threads_for(passes);
  Batch batch(*this, steps, threshold, judged, threads);
  limit_.run(threads, passes, [&](Index part, int thread) { batch.work(part, threads_[thread]); });
  batch.gather();
}

}  // namespace causalci::detail
