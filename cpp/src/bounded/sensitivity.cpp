#include <algorithm>
#include <cmath>
#include <functional>

#include "adjustment/interval_union.hpp"
#include "bounded/analysis.hpp"
#include "runtime/checks.hpp"
#include "runtime/findings.hpp"

namespace causalci {
namespace detail {
namespace {

// The default ratios run from the least ratio to at least 4 times that, and half as far again as the breakdown ratio.
constexpr double least_default_span = 4, span_past_breakdown = 1.5, span_without_breakdown = 16;
constexpr int default_exact_ratios = 20, default_outer_ratios = 9;
// If the whole range is too large, it is searched from below, in steps that start at this factor and grow.
constexpr double first_ratio_step = 1.25, ratio_step_power = 1.5;
// In units of one outer set's effort.
constexpr double effort_for_all_sets = 2, effort_for_least_ratio = 0.5, effort_for_bisection = 0.25;
constexpr int breakdown_bisections = 3;

std::vector<Interval> common_part(const std::vector<Interval>& first, const std::vector<Interval>& second) {
  std::vector<Interval> common;
  for (const Interval a : first) {
    for (const Interval b : second) {
      const Interval both{std::max(a.low, b.low), std::min(a.high, b.high)};
      if (both.low <= both.high) common.push_back(both);
    }
  }
  return common;
}

// Each adjustment set has a least ratio at which its interval joins the set, and the point 0 has one too.
class SensitivityJob {
 public:
  SensitivityJob(MatrixView data, Pair columns, const SensitivityOptions& options)
      : options_(options),
        analysis_(data, options.scales, options.knowledge, options.alpha, options, options.effort),
        problem_(analysis_.problem()),
        columns_(columns),
        pair_(problem_.renumbered(columns)),
        cause_first_(with_cause_first(problem_.admissible, pair_)),
        effect_first_(with_cause_first(problem_.admissible, {pair_.effect, pair_.cause})),
        charge_(analysis_.memory()) {}

  Sensitivity run() {
    analysis_.tighten_least_ratio(effort_for_least_ratio);
    find_witnesses();
    search_as_far_as_possible();

    Sensitivity result;
    result.ratios = ratios();
    std::vector<std::vector<Diagnostic>> diagnostics;
    for (const double ratio : result.ratios) {
      diagnostics.push_back(analysis_.diagnostics(ratio));
      const Interval used = analysis_.ratio_to_use(ratio);
      BoundedEffectSet& set = result.sets.emplace_back();
      set.pair = columns_;
      set.ratio_used = used.high;
      set.exact = used.low == used.high;
    }
    std::vector<BoundedEffectSet*> searched, beyond;
    for (BoundedEffectSet& set : result.sets) (set.ratio_used <= searched_up_to_ ? searched : beyond).push_back(&set);
    std::ranges::sort(searched, {}, &BoundedEffectSet::ratio_used);
    std::ranges::sort(beyond, std::greater{}, &BoundedEffectSet::ratio_used);
    fill_exact(searched);
    if (!beyond.empty() || breakdown_.low < breakdown_.high) fill_outer(beyond);

    for (std::size_t k = 0; k < result.sets.size(); ++k) analysis_.finish(result.sets[k], diagnostics[k]);
    result.least_ratio = analysis_.least_ratio().bounds;
    result.breakdown_ratio = breakdown_;
    result.exact = result.least_ratio.low == result.least_ratio.high && breakdown_.low == breakdown_.high &&
                   std::ranges::all_of(result.sets, &BoundedEffectSet::exact);
    add_diagnostics(result, analysis_.data_diagnostics(result.ratios.front()));
    if (!result.exact) {
      add_diagnostic(result,
                     outer_set_diagnostic("some sets are outer sets, which contain the exact ones, or the least "
                                          "and breakdown ratios are only bounded"));
    }
    return result;
  }

 private:
  struct Joining {
    double ratio;
    Interval interval;
  };

  void find_witnesses() {
    const FittedOrder& best = analysis_.least_ratio().order;
    if (!effect_first_.empty()) {
      const Windows& windows = analysis_.zero_windows();
      reversal_at_most_ =
          find_witness(problem_, windows, effect_first_, best.order(), 1, analysis_.monitor()).needed_ratio(windows);
    }
    reversal_is_known_ = effect_first_.empty() || reversal_at_most_ == 1;
    breakdown_.high = reversal_at_most_;
    if (!best.has_cause_first(pair_)) return;
    const Slope slope = best.slope(pair_);
    if (std::abs(slope.estimate) <= TIntervals(analysis_.interval_alpha()).half_width(slope)) {
      breakdown_.high = std::min(breakdown_.high, best.needed_ratio(analysis_.interval_windows()));
    }
  }

  double largest_default_ratio(double breakdown) const {
    const double least = analysis_.least_ratio().bounds.high;
    if (breakdown == any_ratio) return span_without_breakdown * least;
    return std::max(least_default_span * least, span_past_breakdown * breakdown);
  }

  // How far the search must go, from what is known so far of the breakdown ratio.
  double ratio_to_reach() {
    double reach = options_.ratios.empty() ? largest_default_ratio(breakdown_.high) : 1;
    for (const double ratio : options_.ratios) reach = std::max(reach, analysis_.ratio_to_use(ratio).high);
    return std::max(reach, breakdown_.high);
  }

  void search_as_far_as_possible() {
    try {
      search_reversal(any_ratio);
      search_intervals(ratio_to_reach());
      return;
    } catch (const SearchLimitError&) {  // NOLINT(bugprone-empty-catch): a part of the range may still be in reach.
    }
    try {
      double ratio = analysis_.least_ratio().bounds.high;
      for (double step = first_ratio_step; searched_up_to_ < ratio_to_reach();
           step = std::pow(step, ratio_step_power)) {
        search_reversal(ratio);
        search_intervals(ratio);
        ratio = std::min(ratio * step, ratio_to_reach());
      }
    } catch (const SearchLimitError&) {  // NOLINT(bugprone-empty-catch): the rest is left to the outer sets.
    }
  }

  // Finds the least ratio at which the effect may come first, if it is at most this one.
  void search_reversal(double ratio) {
    if (reversal_is_known_) return;
    const WindowLattice lattice =
        analysis_.search(analysis_.zero_windows(), effect_first_, {1, std::min(ratio, reversal_at_most_)});
    reversal_is_known_ = !lattice.empty() || ratio >= reversal_at_most_;
    reversal_at_most_ = std::min(reversal_at_most_, lattice.least_needed_ratio());
    breakdown_.high = std::min(breakdown_.high, reversal_at_most_);
  }

  // Call search_reversal first, to this ratio or beyond. Nothing changes if it throws.
  void search_intervals(double ratio) {
    std::vector<Joining> joinings;
    MemoryCharge charge(analysis_.memory());
    if (!cause_first_.empty()) {
      StepRegressions regressions(problem_, analysis_.interval_alpha(), analysis_.memory());
      VariableSet cause;
      cause.insert(pair_.cause);
      const auto record = [&](const VariableSet& before, int, double needed_ratio) {
        if (joinings.size() == joinings.capacity()) charge.resize(3 * joinings.size() * sizeof(Joining));
        joinings.push_back({needed_ratio, regressions.t_interval(before, pair_)});
      };
      analysis_.search(analysis_.interval_windows(), cause_first_, {1, ratio}).visit_steps(cause, record);
    }
    joinings_ = std::move(joinings);
    charge_ = std::move(charge);
    searched_up_to_ = ratio;
    for (const auto& [needed_ratio, interval] : joinings_) {
      if (interval.low <= 0 && interval.high >= 0) breakdown_.high = std::min(breakdown_.high, needed_ratio);
    }
    breakdown_.low = analysis_.allows(ratio, breakdown_.high) ? breakdown_.high : ratio;
  }

  std::vector<double> ratios() const {
    std::vector<double> chosen = options_.ratios;
    if (chosen.empty()) {
      const double least = analysis_.least_ratio().bounds.high;
      const bool known = breakdown_.low == breakdown_.high;
      const double largest = largest_default_ratio(breakdown_.low);
      const int count = largest <= searched_up_to_ ? default_exact_ratios : default_outer_ratios;
      for (int k = 0; k < count; ++k) {
        chosen.push_back(std::min(least * std::pow(largest / least, k / (count - 1.0)), largest));
      }
      if (known && breakdown_.high > least && breakdown_.high < any_ratio) chosen.push_back(breakdown_.high);
    }
    std::ranges::sort(chosen);
    chosen.erase(std::unique(chosen.begin(), chosen.end()), chosen.end());
    return chosen;
  }

  bool zero_has_joined(double ratio) const {
    return breakdown_.high < any_ratio && analysis_.allows(ratio, breakdown_.high);
  }

  // The sets come in ascending order of the ratio used.
  void fill_exact(const std::vector<BoundedEffectSet*>& sets) {
    std::vector<IntervalUnion> added(sets.size());
    for (const Joining& joining : joinings_) {
      const auto first = std::ranges::partition_point(
          sets, [&](const BoundedEffectSet* set) { return !analysis_.allows(set->ratio_used, joining.ratio); });
      if (first != sets.end()) added[first - sets.begin()].add(joining.interval);
    }
    IntervalUnion so_far;
    for (std::size_t k = 0; k < sets.size(); ++k) {
      for (const Interval piece : added[k].pieces()) so_far.add(piece);
      sets[k]->intervals = so_far.pieces();
      sets[k]->includes_zero = zero_has_joined(sets[k]->ratio_used);
    }
  }

  // The sets come in descending order of the ratio used. What holds the orders, or the set, at one ratio holds them at
  // every smaller one, so each starts from the last. An outer set without 0 puts the breakdown ratio above its own.
  void fill_outer(const std::vector<BoundedEffectSet*>& sets) {
    std::vector<OrderBox> boxes = analysis_.outer().all_orders(), boxes_with_zero = boxes;
    double least_with_zero = breakdown_.high;
    const BoundedEffectSet* larger = nullptr;
    for (std::size_t k = 0; k < sets.size(); ++k) {
      analysis_.monitor().set_progress(static_cast<double>(k) / static_cast<double>(sets.size()));
      BoundedEffectSet& set = *sets[k];
      const bool skip = k > 0 && analysis_.monitor().out_of_time();
      const double effort = skip ? 0 : std::min(1.0, effort_for_all_sets / static_cast<double>(sets.size()));
      boxes = analysis_.narrow(std::move(boxes), set.ratio_used, effort);
      const bool exact_ratio = set.exact;
      analysis_.fill_outer(set, boxes, effort);
      set.exact = set.exact && exact_ratio;
      if (larger != nullptr) {
        set.intervals = common_part(set.intervals, larger->intervals);
        set.includes_zero = set.includes_zero && larger->includes_zero;
      }
      if (!set.includes_zero) {
        breakdown_.low = std::clamp(set.ratio_used, breakdown_.low, breakdown_.high);
      } else {
        least_with_zero = std::min(least_with_zero, set.ratio_used);
        boxes_with_zero = boxes;
      }
      larger = &set;
    }
    bisect_breakdown(std::move(boxes_with_zero), least_with_zero);
  }

  // The boxes hold the orders that pass at the ratio, which is the least known to have 0 in its outer set.
  void bisect_breakdown(std::vector<OrderBox> boxes, double least_with_zero) {
    for (int step = 0; step < breakdown_bisections && !analysis_.monitor().out_of_time(); ++step) {
      if (least_with_zero <= breakdown_.low || least_with_zero == any_ratio) return;
      BoundedEffectSet set;
      set.pair = columns_;
      set.ratio_used = std::sqrt(breakdown_.low) * std::sqrt(least_with_zero);
      std::vector<OrderBox> narrowed = analysis_.narrow(boxes, set.ratio_used, effort_for_bisection);
      analysis_.fill_outer(set, narrowed, effort_for_bisection);
      if (set.includes_zero) {
        least_with_zero = set.ratio_used;
        boxes = std::move(narrowed);
      } else {
        breakdown_.low = set.ratio_used;
      }
    }
  }

  const SensitivityOptions& options_;
  BoundedAnalysis analysis_;
  const BoundedProblem& problem_;
  Pair columns_, pair_;
  std::vector<Precedence> cause_first_, effect_first_;  // Either may be empty.

  double reversal_at_most_ = any_ratio;  // The least ratio found at which the effect may come first.
  bool reversal_is_known_ = false;       // There is no less.
  Interval breakdown_{1, any_ratio};
  double searched_up_to_ = 0;  // The joinings are complete up to this ratio.
  std::vector<Joining> joinings_;
  MemoryCharge charge_;
};

}  // namespace
}  // namespace detail

Sensitivity sensitivity(MatrixView data, int cause, int effect, const SensitivityOptions& options) {
  detail::check_alpha(options.alpha);
  for (const double ratio : options.ratios) detail::check_ratio(ratio, "ratios");
  detail::check_shape(data, options);
  detail::check_pair({cause, effect}, data.cols, options);
  return detail::SensitivityJob(data, {cause, effect}, options).run();
}

}  // namespace causalci
