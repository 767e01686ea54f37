#include "step_tests/independence_test.hpp"

#include <algorithm>
#include <cmath>

#include "step_tests/prefix_residuals.hpp"
#include "step_tests/residual_tests.hpp"

namespace causalci::detail {
namespace {

// In passes: the test of one pair, without clusters and with them.
constexpr double pair_passes = 25, clustered_pair_passes = 100;

class IndependenceWorker : public StepTest::Worker {
 public:
  explicit IndependenceWorker(const AdjustedSample& sample)
      : variables_(sample.variables()), residuals_(sample), pair_test_(sample.rows, *sample.clusters) {}

  void start(const Step& step) override {
    residuals_.condition_on(step.placed);
    own_ = residuals_.number_of(step.next);
    if (!residuals_.all_kept()) residuals_.compute_residual(own_, earlier_);
    pair_test_.set_earlier(residuals_.all_kept() ? residuals_.residual(own_) : earlier_.data());
    // A wrong step shows first against the variables that are most correlated with it.
    others_.clear();
    for (int k = 0; k < residuals_.count(); ++k) {
      if (k != own_) others_.emplace_back(std::abs(correlation_with(k)), k);
    }
    std::ranges::sort(others_, std::greater());
  }

  double pvalue(int index) override {
    const int later = others_[index].second;
    const double slope = correlation_with(later);
    const double deviation = (residuals_.directions().col(later) - slope * residuals_.directions().col(own_)).norm();
    return adjusted_pair_pvalue(pair_test_.pvalue(residuals_.residual(later), slope, deviation), variables_);
  }

 private:
  double correlation_with(int k) const { return residuals_.directions().col(own_).dot(residuals_.directions().col(k)); }

  int variables_;
  PrefixResiduals residuals_;
  PairTest pair_test_;
  int own_ = 0;
  PaddedColumn earlier_;
  std::vector<std::pair<double, int>> others_;
};

}  // namespace

std::unique_ptr<StepTest::Worker> IndependenceTest::make_worker() const {
  return std::make_unique<IndependenceWorker>(sample_);
}

// Preparing the step's own variable costs about as much as a pair.
double IndependenceTest::passes(const Step& step, int first, int end) const {
  return (end - first + 1) * ((sample_.clustered() ? clustered_pair_passes : pair_passes) + step.placed.size() / 2.0);
}

// Conditioning takes 2 d^3 multiplications, whatever the number of rows.
double IndependenceTest::passes_per_set() const {
  return 2 * std::pow(variables(), 3) / static_cast<double>(sample_.rows);
}

}  // namespace causalci::detail
