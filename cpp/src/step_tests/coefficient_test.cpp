#include "step_tests/coefficient_test.hpp"

#include <algorithm>
#include <cmath>

#include "adjustment/robust_slopes.hpp"
#include "numeric/distributions.hpp"
#include "orderings/partial_order.hpp"

namespace causalci::detail {
namespace {

// The sum of c_e (b_e - b)^2, and L.
struct WelchTerms {
  double squares = 0, noise = 0;
};

WelchTerms welch_terms(std::span<const Slope> slopes) {
  // Relative weights, so that the columns' units cannot make them overflow.
  const double unit = std::ranges::min(slopes, {}, &Slope::standard_error).standard_error;
  if (std::isinf(unit)) return {};
  const auto weight = [&](const Slope& slope) { return std::pow(unit / slope.standard_error, 2); };
  double total = 0, mean = 0;
  for (const Slope& slope : slopes) {
    total += weight(slope);
    mean += weight(slope) * slope.estimate;
  }
  mean /= total;
  const auto count = static_cast<double>(slopes.size());
  WelchTerms terms;
  for (const Slope& slope : slopes) {
    terms.squares += std::pow((slope.estimate - mean) / slope.standard_error, 2);
    terms.noise +=
        std::pow(1 - weight(slope) / total, 2) / static_cast<double>(slope.degrees_of_freedom) / (count * count - 1);
  }
  return terms;
}

// Classical variances need no rows, and give a sum of squares Q that is at least the true one. An F ratio's denominator
// is below 1 more often than not, so the p-value is at least half the chi-square tail at Q.
class CoefficientWorker : public StepTest::Worker {
 public:
  CoefficientWorker(const CoefficientTest::Samples& samples, Monitor& monitor) : samples_(samples), monitor_(monitor) {}

  void start(const Step& step) override {
    if (given_.empty() || step.placed != step_.placed) condition_on(step.placed);
    step_ = step;
    later_.clear();
    for (const int w : rest_) {
      if (w == step.next) continue;
      slopes_.clear();
      for (const FactoredColumns& columns : given_) slopes_.push_back(classical_slope(columns, w, slopes_.size()));
      later_.emplace_back(welch_terms(slopes_).squares, w);
    }
    std::ranges::sort(later_, std::greater());
  }

  double pvalue(int index) override {
    const auto [most_squares, later] = later_[index];
    const double variables = samples_.front()->sample.variables(), tests = variables * (variables - 1) / 2;
    const auto count = static_cast<double>(samples_.size());
    if (tests * chi_square_tail(most_squares, count - 1) / 2 >= 1) return 1;
    slopes_.clear();
    for (const auto& environment : samples_) {
      const RobustSlope slope =
          robust_slopes(environment->sample, {&step_.placed, 1}, step_.next, {later}, monitor_)[0];
      const double classical = slope.residual_ratio / std::sqrt(static_cast<double>(slope.residual_df));
      slopes_.push_back({slope.estimate, std::max(slope.standard_error, classical), slope.residual_df});
    }
    const auto [squares, noise] = welch_terms(slopes_);
    return std::min(1.0,
                    tests * f_tail(squares / (count - 1) / (1 + 2 * (count - 2) * noise), count - 1, 1 / (3 * noise)));
  }

 private:
  void condition_on(const VariableSet& placed) {
    placed.list_others(samples_.front()->sample.variables(), rest_);
    const std::vector<int> controls = members_of(placed);
    given_.clear();
    for (const auto& environment : samples_) given_.push_back(environment->sample.given_columns(controls, rest_));
  }

  Slope classical_slope(const FactoredColumns& columns, int later, std::size_t environment) const {
    const auto x = columns.factor.col(step_.next), y = columns.factor.col(later);
    const double slope = x.dot(y) / x.squaredNorm(), unit = columns.unit({step_.next, later});
    const Index residual_df = samples_[environment]->sample.residual_df(step_.placed.size());
    const double variance = (y - slope * x).squaredNorm() / x.squaredNorm() / static_cast<double>(residual_df);
    return {slope * unit, std::sqrt(variance) * unit, residual_df};
  }

  const CoefficientTest::Samples& samples_;
  Monitor& monitor_;
  Step step_;
  std::vector<int> rest_;                      // The variables that are not placed.
  std::vector<FactoredColumns> given_;         // Those, less the placed ones, in each environment.
  std::vector<std::pair<double, int>> later_;  // Each later variable with its Q, the largest first.
  std::vector<Slope> slopes_;
};

}  // namespace

std::unique_ptr<StepTest::Worker> CoefficientTest::make_worker() const {
  return std::make_unique<CoefficientWorker>(samples_, monitor_);
}

// Only the first few p-values need the rows.
double CoefficientTest::passes(const Step& step, int first, int end) const {
  const double placed = step.placed.size();
  return (std::min(end, 2) - std::min(first, 2) + (end - first) / 16.0) * (placed * (placed / 2 + 4) + 20);
}

double CoefficientTest::passes_per_set() const {
  return 2 * std::pow(variables(), 3) / static_cast<double>(samples_.front()->sample.rows);
}

}  // namespace causalci::detail
