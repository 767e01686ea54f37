// The single p-values that the steps of `independence` are made of. None depends on the prior knowledge, which only
// chooses among them (independence_test.hpp), so searches under different knowledge share them.
#pragma once

#include <deque>
#include <mutex>
#include <optional>
#include <unordered_map>
#include <vector>

#include "order_search/step_test.hpp"
#include "step_tests/logistic_check.hpp"
#include "step_tests/prefix_residuals.hpp"
#include "step_tests/residual_tests.hpp"

namespace causalci::detail {

// With `earlier` outside `placed`, the forward test: of its residual on `placed`, against that of `later` on both.
// With `earlier` in `placed`, the backward test: of its residual on the other members, against that of `later` on
// `placed`. With a cut, the logistic check of `later` on `placed`, for the functions of that backward test.
struct SingleTest {
  static constexpr int no_cut = -1;

  VariableSet placed;
  int earlier = 0, later = 0;
  int cut = no_cut;  // Which of the later variable's cuts.

  friend bool operator==(const SingleTest&, const SingleTest&) = default;
};

class SinglePvalues {
 public:
  // One thread's scratch space. Adjacent tests share the work on their set, their earlier variable and their fit.
  class Calculator {
   public:
    explicit Calculator(SinglePvalues& shared);

    // Adjusted for all the tests along an order.
    double pvalue(const SingleTest& test);
    // A wrong step shows first against the variables that are most correlated with the one that it places.
    void sort_by_correlation(const Step& step, std::vector<int>& others);

   private:
    void condition_on(const VariableSet& placed);
    void set_earlier(const SingleTest& test);
    double compute(const SingleTest& test);

    SinglePvalues& shared_;
    PrefixResiduals residuals_;
    PairTest pair_test_;
    PaddedColumn earlier_residual_;
    std::optional<LogisticCheck> check_;
    // What is ready for the current set: the earlier variable's functions, those of a backward test's later variable,
    // and the fit for a variable and a cut.
    std::optional<int> earlier_, later_;
    std::optional<std::pair<int, int>> fitted_;
    std::vector<double> strengths_;
  };

  // `memory_limit` is as in the options.
  SinglePvalues(const TestedRows& rows, Monitor& monitor, std::size_t memory_limit);

  const TestedRows& rows() const { return rows_; }
  int cuts(int variable) const { return static_cast<int>(cuts_[variable].size()); }
  // Any thread may ask. Threads that work at the same time must use different numbers.
  Calculator& calculator(std::size_t number);

 private:
  struct Hash {
    std::size_t operator()(const SingleTest& test) const {
      return (StepHash()(Step{test.placed, test.earlier}) * max_variables + test.later) * 4 + test.cut;
    }
  };

  std::optional<double> recall(const SingleTest& test);
  void remember(const SingleTest& test, double pvalue);

  const TestedRows& rows_;
  Monitor& monitor_;
  bool adjusted_;                          // Whether there are covariates or fixed effects.
  std::vector<std::vector<double>> cuts_;  // Empty for a continuous variable.
  std::size_t most_remembered_ = 0;
  std::mutex mutex_;  // Guards those below.
  std::unordered_map<SingleTest, double, Hash> remembered_;
  std::deque<Calculator> calculators_;
};

}  // namespace causalci::detail
