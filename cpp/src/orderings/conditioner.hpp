// Conditional covariances given any set of variables, by orthogonal steps on the triangular factor.
#pragma once

#include <new>
#include <vector>

#include "numeric/dense.hpp"
#include "orderings/variable_set.hpp"
#include "runtime/memory.hpp"
#include "runtime/simd.hpp"

namespace causalci::detail {

// The members of a set are eliminated in ascending order, and the steps that it shares with the previous set are
// reused. After variable t, the conditional factor is the original rows past t, below one dense row for each
// variable that was skipped. So a set that is nearly a prefix, as plausible ones are once the factor follows a good
// ordering, costs O(d).
class Conditioner {
 public:
  // Rows, and the variances, are padded to a multiple of this many columns.
  static constexpr int strip_width = 8;

  Conditioner(const MatrixXd& factor, MemoryBudget& budget);

  void condition_on(const VariableSet& set);
  // Reuses nothing for the next set, so that the work counted does not depend on what this object saw before.
  void forget() { condition_on({}); }
  // The conditional variance of each variable outside the set; other entries are meaningless.
  const std::vector<double>& variances();
  double covariance(int u, int v) const;
  // The multiplications that conditioning has taken so far.
  double work() const { return work_; }

 private:
  // A strip that straddled two cache lines would take twice as long to load.
  template <class Value>
  struct LineAllocator {
    using value_type = Value;
    static constexpr std::align_val_t alignment{strip_width * sizeof(double)};

    LineAllocator() = default;
    template <class Other>
    explicit LineAllocator(const LineAllocator<Other>&) {}
    Value* allocate(std::size_t count) { return static_cast<Value*>(::operator new(count * sizeof(Value), alignment)); }
    void deallocate(Value* values, std::size_t) { ::operator delete(values, alignment); }
    bool operator==(const LineAllocator&) const = default;
  };
  using Rows = std::vector<double, LineAllocator<double>>;

  struct Stage {
    int next = 0;          // One past the last variable eliminated.
    int skipped = 0;       // The number of dense rows.
    int first_column = 0;  // All variables before it are eliminated, so the dense rows start here.
    Rows rows;
  };

  void eliminate(int variable);

  int size_;
  int stride_;
  InstructionSet instructions_ = instruction_set();
  int depth_ = 0;
  double work_ = 0;
  VariableSet current_;
  Rows factor_;      // By rows.
  Rows tail_norms_;  // (t, v): the sum of squares of column v from row t down.
  std::vector<Stage> stages_;
  std::vector<const double*> sources_;  // The rows that a reflection reads,
  std::vector<double> weights_;         // and their entries for its variable.
  std::vector<double> variances_;
  MemoryCharge charge_;
};

}  // namespace causalci::detail
