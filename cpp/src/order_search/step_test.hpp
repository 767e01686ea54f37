// Evidence about the causal order. The search for plausible orders knows no more of a test than this.
//
// A step places one variable right after a set of others, and is judged by several p-values that do not depend on the
// order within the set. So orders are paths through the subsets of the variables. A step's p-value is the least of its
// own, and an order's the least of its steps'. Each is adjusted for all the tests along an order: a true order's is
// below a with chance at most a.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "orderings/variable_set.hpp"

namespace causalci::detail {

struct Step {
  VariableSet placed;
  int next = 0;

  friend bool operator==(const Step&, const Step&) = default;
};

struct StepHash {
  std::size_t operator()(const VariableSet& set) const {
    std::uint64_t hash = 0;
    for (const std::uint64_t word : set.words) hash = (hash ^ word ^ (hash >> 29)) * 0x9E3779B97F4A7C15;
    return static_cast<std::size_t>(hash ^ (hash >> 32));
  }
  std::size_t operator()(const Step& step) const { return (*this)(step.placed) * max_variables + step.next; }
};

// How many p-values a step has. They are numbered from 0, the tests first.
struct PvalueCounts {
  int tests = 0;   // These may reject the step.
  int checks = 0;  // These reject nothing. They only lower the best order's p-value, which lets more orders count.
};

class StepTest {
 public:
  // One thread's scratch space. A p-value depends on the step and its number alone, not on what came before.
  class Worker {
   public:
    virtual ~Worker() = default;
    virtual void start(const Step& step) = 0;
    // An adjusted p-value of the step that was started. Those most likely to be small should come first.
    virtual double pvalue(int index) = 0;
    // The other variable that one of its tests is about, or -1. The one that last rejected a variable is tried first.
    virtual int tested_against(int /*index*/) const { return -1; }
  };

  virtual ~StepTest() = default;

  virtual int variables() const = 0;
  virtual PvalueCounts counts(const Step& step) const = 0;
  virtual std::unique_ptr<Worker> make_worker() const = 0;
  // In WorkLimit's passes: starting a step and computing its p-values from `first` up to `end`; and the work that
  // adjacent steps from the same set share.
  virtual double passes(const Step& step, int first, int end) const = 0;
  virtual double passes_per_set() const = 0;
};

}  // namespace causalci::detail
