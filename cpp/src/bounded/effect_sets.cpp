#include <algorithm>

#include "adjustment/interval_union.hpp"
#include "bounded/analysis.hpp"
#include "runtime/checks.hpp"

namespace causalci {
namespace detail {
namespace {

// Many pairs share the effort of this many. Beyond it they also share one box, in place of one for each slice.
constexpr double pairs_at_full_effort = 4, most_pairs_for_slices = 64;
constexpr double least_ratio_effort = 0.25;

// Fills in the intervals and the point 0 of each set, at one ratio.
class SetsAtRatio {
 public:
  SetsAtRatio(BoundedAnalysis& analysis, double ratio, std::vector<BoundedEffectSet>& sets)
      : analysis_(analysis), problem_(analysis.problem()), ratio_(ratio), sets_(sets) {
    for (const BoundedEffectSet& set : sets) pairs_.push_back(problem_.renumbered(set.pair));
  }

  void find_exact() {
    std::vector<std::vector<std::size_t>> by_cause(problem_.variables());
    VariableSet causes;
    for (std::size_t k = 0; k < pairs_.size(); ++k) {
      by_cause[pairs_[k].cause].push_back(k);
      causes.insert(pairs_[k].cause);
    }
    std::vector<IntervalUnion> unions(pairs_.size());
    std::vector<VariableSet> may_precede(problem_.variables());
    StepRegressions regressions(problem_, analysis_.interval_alpha(), analysis_.memory());
    search(analysis_.interval_windows()).visit_steps(causes, [&](const VariableSet& before, int cause, double) {
      may_precede[cause] |= before;
      for (const std::size_t k : by_cause[cause]) {
        if (!before.contains(pairs_[k].effect)) unions[k].add(regressions.t_interval(before, pairs_[k]));
      }
    });

    // The point 0 has narrower windows, so only a pair that these orders reverse can have it.
    std::vector<std::size_t> in_doubt;
    for (std::size_t k = 0; k < pairs_.size(); ++k) {
      sets_[k].intervals = unions[k].pieces();
      sets_[k].includes_zero = may_precede[pairs_[k].cause].contains(pairs_[k].effect);
      if (sets_[k].includes_zero && !holds_zero(sets_[k].intervals)) in_doubt.push_back(k);
    }
    if (ratio_ < any_ratio) settle_zero(in_doubt);
  }

  void find_outer() {
    std::vector<OrderBox> boxes = analysis_.narrow(analysis_.outer().all_orders(), ratio_, 1);
    const auto count = static_cast<double>(pairs_.size());
    while (count > most_pairs_for_slices && boxes.size() > 1) {
      boxes.front().absorb(boxes.back());
      boxes.pop_back();
    }
    for (std::size_t k = 0; k < pairs_.size(); ++k) {
      analysis_.monitor().set_progress(static_cast<double>(k) / count);
      analysis_.monitor().check();
      const bool skip = k > 0 && analysis_.monitor().out_of_time();
      analysis_.fill_outer(sets_[k], boxes, skip ? 0 : std::min(1.0, pairs_at_full_effort / count));
    }
  }

 private:
  WindowLattice search(const Windows& windows) {
    return analysis_.search(windows, problem_.admissible, {ratio_, ratio_});
  }

  // One order with the effect first is enough, and a local search usually finds it if there is one. Otherwise one pair
  // needs only the orders that reverse it, and several share a search of all.
  void settle_zero(const std::vector<std::size_t>& in_doubt) {
    const Windows& windows = analysis_.zero_windows();
    if (in_doubt.size() == 1) {
      const Pair pair = pairs_[in_doubt.front()];
      const std::vector<Precedence> reversed = with_cause_first(problem_.admissible, {pair.effect, pair.cause});
      const FittedOrder witness =
          find_witness(problem_, windows, reversed, analysis_.least_ratio().order.order(), ratio_, analysis_.monitor());
      sets_[in_doubt.front()].includes_zero = analysis_.allows(ratio_, witness.needed_ratio(windows)) ||
                                              !analysis_.search(windows, reversed, {ratio_, ratio_}).empty();
    } else if (!in_doubt.empty()) {
      VariableSet causes;
      for (const std::size_t k : in_doubt) causes.insert(pairs_[k].cause);
      std::vector<VariableSet> may_precede(problem_.variables());
      search(windows).visit_steps(causes,
                                  [&](const VariableSet& before, int cause, double) { may_precede[cause] |= before; });
      for (const std::size_t k : in_doubt)
        sets_[k].includes_zero = may_precede[pairs_[k].cause].contains(pairs_[k].effect);
    }
  }

  BoundedAnalysis& analysis_;
  const BoundedProblem& problem_;
  double ratio_;
  std::vector<BoundedEffectSet>& sets_;
  std::vector<Pair> pairs_;
};

}  // namespace
}  // namespace detail

std::vector<BoundedEffectSet> bounded_effect_sets(MatrixView data, const std::vector<Pair>& pairs,
                                                  const BoundedOptions& options) {
  detail::check_alpha(options.alpha);
  detail::check_ratio(options.ratio, "ratio");
  detail::check_shape(data, options);
  std::vector<BoundedEffectSet> sets;
  for (const Pair pair : detail::pairs_or_all(pairs, data.cols, options)) sets.emplace_back().pair = pair;
  const double alpha = options.bonferroni ? options.alpha / static_cast<double>(sets.size()) : options.alpha;

  detail::BoundedAnalysis analysis(data, options.scales, options.knowledge, alpha, options, options.effort);
  analysis.tighten_least_ratio(detail::least_ratio_effort);
  const std::vector<Diagnostic> diagnostics = analysis.diagnostics(options.ratio);
  const Interval ratio = analysis.ratio_to_use(options.ratio);
  for (BoundedEffectSet& set : sets) set.ratio_used = ratio.high;
  detail::SetsAtRatio search(analysis, ratio.high, sets);
  try {
    search.find_exact();
  } catch (const SearchLimitError&) {
    search.find_outer();
  }
  for (BoundedEffectSet& set : sets) {
    set.exact = set.exact && ratio.low == ratio.high;
    analysis.finish(set, diagnostics);
  }
  return sets;
}

BoundedEffectSet bounded_effect_set(MatrixView data, int cause, int effect, const BoundedOptions& options) {
  return std::move(bounded_effect_sets(data, {{cause, effect}}, options).front());
}

}  // namespace causalci
