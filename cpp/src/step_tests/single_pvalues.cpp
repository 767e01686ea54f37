#include "step_tests/single_pvalues.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "orderings/partial_order.hpp"

namespace causalci::detail {
namespace {

// Single p-values are remembered up to this many bytes, or this share of a memory limit. Others are computed again.
constexpr std::size_t most_remembered_bytes = std::size_t{32} << 20, parts_of_memory_limit = 16;
constexpr std::size_t bytes_per_single_pvalue = sizeof(SingleTest) + 40;

}  // namespace

// With no few-valued variable, no two steps have a test in common, and the knowledge changes no step.
SinglePvalues::SinglePvalues(const TestedRows& rows, Monitor& monitor, std::size_t memory_limit)
    : rows_(rows),
      monitor_(monitor),
      adjusted_(rows.covariates() > 0 || rows.intercepts() > 1),
      cuts_(rows.variables()) {
  if (rows.few_valued().size() == 0) return;
  for (const int v : members_of(rows.few_valued())) {
    monitor.check();
    cuts_[v] = quartile_cuts(rows, v);
  }
  const std::size_t bytes = memory_limit == 0 ? most_remembered_bytes : memory_limit / parts_of_memory_limit;
  most_remembered_ = std::min(bytes, most_remembered_bytes) / bytes_per_single_pvalue;
}

SinglePvalues::Calculator& SinglePvalues::calculator(std::size_t number) {
  const std::scoped_lock lock(mutex_);
  while (calculators_.size() <= number) calculators_.emplace_back(*this);
  return calculators_[number];
}

std::optional<double> SinglePvalues::recall(const SingleTest& test) {
  if (most_remembered_ == 0) return std::nullopt;
  const std::scoped_lock lock(mutex_);
  const auto entry = remembered_.find(test);
  return entry == remembered_.end() ? std::nullopt : std::optional(entry->second);
}

void SinglePvalues::remember(const SingleTest& test, double pvalue) {
  if (most_remembered_ == 0) return;
  const std::scoped_lock lock(mutex_);
  if (remembered_.size() < most_remembered_) remembered_.emplace(test, pvalue);
}

SinglePvalues::Calculator::Calculator(SinglePvalues& shared)
    : shared_(shared),
      residuals_(shared.rows_),
      pair_test_(shared.rows_.rows(), shared.rows_.clusters()),
      strengths_(shared.rows_.variables()) {}

double SinglePvalues::Calculator::pvalue(const SingleTest& test) {
  if (const std::optional<double> known = shared_.recall(test)) return *known;
  const double adjusted = adjusted_pair_pvalue(compute(test), shared_.rows_.variables());
  shared_.remember(test, adjusted);
  return adjusted;
}

void SinglePvalues::Calculator::sort_by_correlation(const Step& step, std::vector<int>& others) {
  if (others.size() < 2) return;
  condition_on(step.placed);
  for (const int v : others) {
    strengths_[v] =
        std::abs(step.placed.contains(v) ? residuals_.reliance_on(v, step.next) : residuals_.correlation(step.next, v));
  }
  std::ranges::sort(others, std::greater(), [&](int v) { return std::pair(strengths_[v], v); });
}

void SinglePvalues::Calculator::condition_on(const VariableSet& placed) {
  if (!residuals_.condition_on(placed)) return;
  earlier_.reset();
  later_.reset();
  fitted_.reset();
}

void SinglePvalues::Calculator::set_earlier(const SingleTest& test) {
  if (earlier_ == test.earlier) return;
  earlier_ = test.earlier;
  const bool backward = test.placed.contains(test.earlier);
  if (!backward && residuals_.all_kept()) {
    pair_test_.set_earlier(residuals_.residual(test.earlier));
    return;
  }
  residuals_.compute_residual(test.earlier, earlier_residual_);
  pair_test_.set_earlier(earlier_residual_.data());
  if (!backward) return;
  pair_test_.adjust_functions([&](double* function) {
    if (shared_.adjusted_) shared_.rows_.regress_out_covariates(function);
    residuals_.regress_out(function);
  });
}

double SinglePvalues::Calculator::compute(const SingleTest& test) {
  condition_on(test.placed);
  set_earlier(test);
  if (test.cut != SingleTest::no_cut) {
    LogisticCheck& check = check_ ? *check_ : check_.emplace(shared_.rows_, shared_.monitor_);
    if (fitted_ != std::pair(test.later, test.cut)) {
      check.fit(residuals_, test.placed.size(), test.later, shared_.cuts_[test.later][test.cut]);
      fitted_ = {test.later, test.cut};
    }
    return check.pvalue(pair_test_.odd_function(), pair_test_.even_function());
  }
  const double* later = residuals_.residual(test.later);
  if (test.placed.contains(test.earlier))
    return pair_test_.pvalue(later, 0, 1, std::exchange(later_, test.later) == test.later);
  later_.reset();
  return pair_test_.pvalue(later, residuals_.correlation(test.earlier, test.later),
                           residuals_.deviation_given(test.earlier, test.later));
}

}  // namespace causalci::detail
