// What a set and a sensitivity analysis share: the least ratio, the rule for a contradicted one, and the diagnostics.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "bounded/outer.hpp"
#include "bounded/window_lattice.hpp"
#include "bounded/witness.hpp"
#include "causalci/bounded.hpp"
#include "orderings/conditioner.hpp"

namespace causalci::detail {

// `option` names the field that holds the ratio.
void check_ratio(double ratio, const char* option);

bool holds_zero(const std::vector<Interval>& pieces);

// Says that a limit was reached, and with what consequence.
Diagnostic outer_set_diagnostic(const std::string& consequence);

// The regressions of effects on a cause and the set before it; fastest when similar sets come together.
class StepRegressions {
 public:
  StepRegressions(const BoundedProblem& problem, double interval_alpha, MemoryBudget& memory);
  Interval t_interval(const VariableSet& before, Pair pair);

 private:
  Index degrees_of_freedom_;
  TIntervals t_intervals_;
  Conditioner given_before_, given_cause_too_;
};

// One call. Variables go by the problem's numbering, and effects are between scaled variables, until `finish`.
class BoundedAnalysis {
 public:
  // Call check_shape first.
  BoundedAnalysis(MatrixView data, const std::vector<double>& scales, const Knowledge& knowledge, double alpha,
                  const CommonOptions& options, std::optional<double> exact_effort);

  const BoundedProblem& problem() const { return problem_; }
  Monitor& monitor() { return monitor_; }
  MemoryBudget& memory() { return memory_; }
  OuterSearch& outer();

  // The share of alpha that the t intervals get, and the windows of the orders that give them.
  double interval_alpha() const { return (1 - order_share) * alpha_; }
  const Windows& interval_windows() { return windows_at(order_share * alpha_); }
  // The windows of the orders that give the point 0.
  const Windows& zero_windows() { return windows_at(alpha_); }

  // Throws SearchLimitError if the lattice is too large.
  WindowLattice search(const Windows& windows, const std::vector<Precedence>& admissible, RatioRange range);

  // The two stages of an outer set, with efforts as in OuterSearch. The second takes a set whose pair and ratio_used
  // are filled in, and gives it its intervals, includes_zero and exact.
  std::vector<OrderBox> narrow(std::vector<OrderBox> boxes, double ratio, double effort);
  void fill_outer(BoundedEffectSet& set, const std::vector<OrderBox>& boxes, double effort);

  // The least ratio that an admissible order needs. Its lower bound is 1 if the search was too large.
  struct LeastRatio {
    Interval bounds;
    FittedOrder order;  // It needs the upper bound.
  };
  const LeastRatio& least_ratio() const { return least_; }
  // Raises the lower bound, if the search was too large, by the rules of the outer sets.
  void tighten_least_ratio(double effort);

  // Bounds on the ratio at which the set is made: the stated one, unless that is below the least ratio.
  Interval ratio_to_use(double stated);
  // Whether a needed ratio is at most this one, up to rounding.
  bool allows(double ratio, double needed_ratio) const { return needed_ratio <= ratio * (1 + problem_.rounding); }

  // What the rows themselves say against the method, at this ratio and every smaller one.
  std::vector<Diagnostic> data_diagnostics(double ratio) const;
  // Those, and the finding that the data reject the stated ratio if they do.
  std::vector<Diagnostic> diagnostics(double stated);
  // Completes a set whose pair, intervals, includes_zero, exact and ratio_used are filled in.
  void finish(BoundedEffectSet& set, const std::vector<Diagnostic>& diagnostics);

 private:
  // At alpha = 1, they have no width.
  const Windows& windows_at(double alpha);
  LeastRatio find_least_ratio(const Windows& windows, const std::vector<int>& hint);
  // Of the stated ratio, at the level of a warning.
  enum class Verdict { fits, undecided, rejected };
  Verdict test_ratio(double stated);
  double estimate(Pair pair, double ratio_used) const;

  const CommonOptions& options_;
  std::optional<double> exact_effort_;  // As in SearchAllowance.
  double alpha_;
  Monitor monitor_;
  MemoryBudget memory_;
  BoundedProblem problem_;
  std::vector<Diagnostic> sample_diagnostics_;
  std::map<double, Windows> windows_;
  std::optional<OuterSearch> outer_;
  LeastRatio least_;
  std::optional<LeastRatio> plain_;      // With windows of no width.
  std::optional<LeastRatio> rejecting_;  // With the windows of the warning's test.
};

}  // namespace causalci::detail
