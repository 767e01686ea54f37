// Tests a batch of steps on several threads, with the result that one thread would have.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "adjustment/work_limit.hpp"
#include "order_search/step_pvalue.hpp"

namespace causalci::detail {

struct PendingStep {
  const Step* step;
  StepPvalue* pvalue;
  int rejected_by = -1;  // The variable whose test did so.
};

class StepWorkers {
 public:
  // Both must outlive it.
  StepWorkers(const StepTest& test, WorkLimit& limit)
      : test_(test), limit_(limit), threads_(limit.monitor().threads()) {}

  // Computes each step's p-values in turn, until one is below the threshold, none is left, or the time is over. That is
  // expected to take this many passes; it counts none.
  void settle(std::span<PendingStep> steps, double threshold, Judged judged, double passes);

 private:
  class Batch;

  struct ComputedPvalue {
    std::size_t step;  // In the batch.
    int turn;
    double pvalue;
    bool is_test;
    int tested_against;
  };

  // On its own cache line, as its thread writes to it all the time.
  struct alignas(64) PerThread {
    std::unique_ptr<StepTest::Worker> worker;
    std::vector<ComputedPvalue> computed;
  };

  const StepTest& test_;
  WorkLimit& limit_;
  std::vector<PerThread> threads_;
};

}  // namespace causalci::detail
