#include "step_tests/independence_test.hpp"

#include <algorithm>
#include <cmath>

namespace causalci::detail {
namespace {

// In passes: the test of one pair, without clusters and with them.
constexpr double pair_passes = 25, clustered_pair_passes = 100;

// The usual number of Newton steps in a logistic fit.
constexpr double newton_steps = 6;

}  // namespace

FewValuedBefore few_valued_before(const VariableSet& few_valued, const AdmissibleOrders& admissible) {
  FewValuedBefore before(admissible.front().variables());
  for (int w = 0; w < std::ssize(before); ++w) {
    if (few_valued.contains(w)) continue;
    for (const PartialOrder& order : admissible) before[w] |= set_difference(few_valued, order.later(w));
  }
  return before;
}

VariableSet IndependenceTest::clear_after(const Step& step) const {
  VariableSet placed = step.placed;
  placed.insert(step.next);
  VariableSet clear = set_difference(continuous_, placed);
  if (placed.includes(singles_.rows().few_valued())) return clear;
  for (const int w : members_of(clear)) {
    if (!placed.includes(before_[w])) clear.erase(w);
  }
  return clear;
}

VariableSet IndependenceTest::looked_back_at(const Step& step) const {
  if (!few_valued(step.next)) return step.placed.includes(before_[step.next]) ? VariableSet() : step.placed;
  VariableSet rivals;
  for (const int u : members_of(step.placed)) {
    if (before_[u].contains(step.next)) rivals.insert(u);
  }
  return rivals;
}

PvalueCounts IndependenceTest::counts(const Step& step) const {
  const int clear = clear_after(step).size(), earlier = looked_back_at(step).size();
  if (!few_valued(step.next)) return {clear + earlier, 0};
  return {(step.placed.size() + 1) * clear, singles_.cuts(step.next) * earlier};
}

class IndependenceTest::StepWorker : public StepTest::Worker {
 public:
  StepWorker(const IndependenceTest& test, SinglePvalues::Calculator& calculator)
      : test_(test), calculator_(calculator) {}

  void start(const Step& step) override {
    std::vector<int> clear = members_of(test_.clear_after(step)), earlier = members_of(test_.looked_back_at(step));
    const auto& [placed, v] = step;
    next_ = v;
    singles_.clear();
    if (!test_.few_valued(v)) {
      calculator_.sort_by_correlation(step, clear);
      calculator_.sort_by_correlation(step, earlier);
      for (const int w : clear) singles_.push_back({placed, v, w});
      for (const int u : earlier) singles_.push_back({placed, u, v});
      return;
    }
    VariableSet after = placed;
    after.insert(v);
    for (const int u : members_of(after)) {
      for (const int w : clear) singles_.push_back({after, u, w});
    }
    for (int cut = 0; cut < test_.singles_.cuts(v); ++cut) {
      for (const int u : earlier) singles_.push_back({placed, u, v, cut});
    }
  }

  double pvalue(int index) override { return calculator_.pvalue(singles_[index]); }

  int tested_against(int index) const override {
    return singles_[index].later == next_ ? singles_[index].earlier : singles_[index].later;
  }

 private:
  const IndependenceTest& test_;
  SinglePvalues::Calculator& calculator_;
  int next_ = 0;
  std::vector<SingleTest> singles_;
};

std::unique_ptr<StepTest::Worker> IndependenceTest::make_worker() const {
  return std::make_unique<StepWorker>(*this, singles_.calculator(workers_made_++));
}

// Preparing the earlier variable of a pair costs about as much as the pair, and in a backward test, two projections
// more. A p-value that is recalled counts as computed, so that the count does not depend on the threads.
double IndependenceTest::passes(const Step& step, int first, int end) const {
  const TestedRows& rows = singles_.rows();
  const double pair = (rows.clusters().empty() ? pair_passes : clustered_pair_passes) + step.placed.size() / 2.0;
  if (rows.few_valued() == VariableSet()) return (end - first + 1) * pair;

  const auto among = [&](int from, int to) { return std::max(0, std::min(end, to) - std::max(first, from)); };
  const int clear = clear_after(step).size(), earlier = looked_back_at(step).size();
  const auto regressors = static_cast<double>(step.placed.size() + rows.covariates() + 1);
  const double look_back = pair_passes + 2 * regressors;
  if (!few_valued(step.next)) return (end - first + 1) * pair + among(clear, end) * look_back;

  const int tests = (step.placed.size() + 1) * clear;
  const auto groups = [](int count, int size) { return count == 0 ? 0 : (count + size - 1) / size; };
  const double fit = newton_steps * (pair_passes / 2 + regressors * (1 + regressors / 4));
  return (end - first) * pair + passes_per_set() + groups(among(0, tests), clear) * look_back +
         among(tests, end) * look_back + groups(among(tests, end), earlier) * fit;
}

// Conditioning takes 2 d^3 multiplications, whatever the number of rows.
double IndependenceTest::passes_per_set() const {
  return 2 * std::pow(variables(), 3) / static_cast<double>(singles_.rows().rows());
}

}  // namespace causalci::detail
