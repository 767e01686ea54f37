// The search over subsets, and what follows from the accepted ones.
#include <algorithm>
#include <limits>
#include <numeric>

#include "invariance/analysis.hpp"
#include "invariance/coefficients.hpp"
#include "invariance/diagnostics.hpp"
#include "invariance/lasso.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail::invariance {
namespace {

// The subsets of the candidates, by size and then lexicographically.
class Subsets {
 public:
  Subsets(const std::vector<int>& candidates, Index largest) : candidates_(candidates), largest_(largest) {}

  // Up to `count` more; none at the end.
  std::vector<std::vector<int>> take(Index count) {
    std::vector<std::vector<int>> sets;
    for (; std::ssize(sets) < count && std::ssize(chosen_) <= largest_; advance()) {
      std::vector<int>& set = sets.emplace_back();
      for (const Index position : chosen_) set.push_back(candidates_[position]);
    }
    return sets;
  }

 private:
  void advance() {
    const Index size = std::ssize(chosen_);
    Index moving = size - 1;
    while (moving >= 0 && chosen_[moving] == std::ssize(candidates_) - size + moving) --moving;
    if (moving < 0) {
      chosen_.resize(size + 1);
      std::iota(chosen_.begin(), chosen_.end(), Index{0});
    } else {
      std::iota(chosen_.begin() + moving, chosen_.end(), chosen_[moving] + 1);
    }
  }

  const std::vector<int>& candidates_;
  Index largest_;
  std::vector<Index> chosen_;
};

double count_subsets(Index candidates, Index largest) {
  double total = 1, of_size = 1;
  for (Index size = 1; size <= largest; ++size) {
    of_size = of_size * static_cast<double>(candidates - size + 1) / static_cast<double>(size);
    total += of_size;
  }
  return total;
}

// Returns the size of the largest set, given the number of candidates after any pre-selection.
Index check_search(Index candidates, const InvariantParentsOptions& options) {
  const Index largest = std::min<Index>(options.max_size.value_or(max_variables), candidates);
  const double tests = count_subsets(candidates, largest) * static_cast<double>(options.lags.size());
  if (tests > static_cast<double>(options.max_sets)) {
    throw SearchLimitError("max_sets", text(candidates, " predictors need ",
                                            tests < 1e15 ? std::to_string(std::llround(tests)) : text(tests),
                                            " tests of subsets, and the limit is ", options.max_sets,
                                            "; use fewer columns, set `max_size` or `preselect`, or raise `max_sets`"));
  }
  check_memory(tests * (200 + 4 * static_cast<double>(largest)), options, "the list of tested sets");
  return largest;
}

std::vector<int> preselect(const Series& series, const std::vector<int>& predictors, int count, Index largest_set) {
  const int lags = highest_lags(series, largest_set);
  const Design design(series, lags, predictors, series.checked_partition(lags, largest_set));
  // Of two equal columns the lasso would take one and pass over the other, so refuse them where the rows allow it.
  design.fit(design.rows() >= 2 * design.width() ? predictors : std::vector<int>{});
  return first_on_lasso_path(design, count);
}

// Among equal p-values prefer the smallest accepted set, or the largest rejected one, whose residuals are nearest to
// the noise.
bool is_better(const InvarianceOfSet& later, const InvarianceOfSet& earlier) {
  return later.pvalue > earlier.pvalue || (later.pvalue == earlier.pvalue && !later.accepted);
}

// Tests the subsets at one lag order, and adds the parents and p-values to those of the orders before.
void search(Analysis& analysis, const InvariantParentsOptions& options, Index largest, int lags, ProgressSpan progress,
            InvariantParents& found) {
  const auto total = static_cast<Index>(count_subsets(std::ssize(found.candidates), largest));
  std::vector<int> shared = found.candidates;
  std::vector<double> best_without(found.pvalues.size(), 0);
  bool any_accepted = false, stopped = false;
  Subsets subsets(found.candidates, largest);
  for (Index done = 0; done < total && !stopped;) {
    // Groups that grow waste at most half the work at an early stop.
    const Index group = options.regression ? 1 : options.early_stop ? std::min<Index>(done + 1, 1024) : 1024;
    const std::vector<std::vector<int>> sets = subsets.take(group);
    for (InvarianceOfSet& set : analysis.test(sets, lags, progress.part(done, std::ssize(sets), total))) {
      const auto lacks = [&](int column) { return !std::ranges::binary_search(set.predictors, column); };
      for (int column = 0; column < std::ssize(best_without); ++column) {
        if (lacks(column)) best_without[column] = std::max(best_without[column], set.pvalue);
      }
      if (set.accepted) std::erase_if(shared, lacks);
      any_accepted = any_accepted || set.accepted;
      if (found.sets.empty() || is_better(set, found.sets[found.best_set])) {
        found.best_set = found.sets.size();
        analysis.keep_last_residuals();
      }
      found.sets.push_back(std::move(set));
      stopped = ++done < total && options.early_stop && any_accepted && shared.empty();
      if (stopped) break;
    }
  }
  found.stopped_early = found.stopped_early || stopped;
  if (!any_accepted) return;
  found.model_rejected = false;
  for (const int column : found.candidates) {
    const double pvalue = best_without[column] * static_cast<double>(options.lags.size());
    found.pvalues[column] = std::min(found.pvalues[column], pvalue);
  }
  for (const int column : shared) {
    if (std::ranges::count(found.parents, column) == 0) found.parents.push_back(column);
  }
  std::ranges::sort(found.parents);
}

void add_caveats(const InvariantParentsOptions& options, Index predictors, Index largest, InvariantParents& found) {
  const Index candidates = std::ssize(found.candidates);
  found.caveats = caveats_of(options);
  if (candidates < predictors) {
    found.caveats.push_back(text("lasso pre-selection kept ", candidates, " of ", predictors, " predictors, which ",
                                 "voids the guarantee unless every true parent is among them"));
  }
  if (largest < candidates) {
    found.caveats.push_back(text("`max_size` capped the sets at ", largest, " predictor(s), which voids the guarantee ",
                                 "unless the target has no more parents than that"));
  }
  found.guaranteed = largest == predictors && !options.lags_by_aic && !options.regression;
}

void check_at_least_one(const char* option, std::int64_t value) {
  if (value < 1) throw OptionError(option, text(option, " must be at least 1, but is ", value));
}

void diagnose_parents(Analysis& analysis, InvariantParents& found) {
  const InvarianceOfSet& best = found.sets[found.best_set];
  const Design& design = analysis.design(best.lags);
  const VectorXd residuals = analysis.residuals(best);
  found.residuals = publish_residuals(design, residuals);
  if (found.model_rejected) {
    add_diagnostic(
        found,
        {"model_rejected",
         text("the model is rejected: no tested set of predictors is invariant, so nothing can be ",
              "said about the parents; ", found.guaranteed ? "" : "the options may have excluded the true set, ",
              "the target's own equation may have changed, a cause may be missing, or the model's form may be wrong"),
         {design.series().target()},
         best.pvalue});
  }
  add_diagnostic(found, heavy_tails(design, residuals));
  add_diagnostic(found, serial_correlation(design, residuals));
  const int most_lags = std::ranges::max(found.sets, {}, &InvarianceOfSet::lags).lags;
  add_diagnostic(found, persistence(analysis.design(most_lags)));
}

}  // namespace
}  // namespace causalci::detail::invariance

namespace causalci {

InvariantParents invariant_parents(MatrixView data, int target, const InvariantParentsOptions& options) {
  using namespace detail;
  using namespace detail::invariance;
  check_shape(data, options);
  check_options(data, target, options);
  check_at_least_one("max_size", options.max_size.value_or(1));
  check_at_least_one("preselect", options.preselect.value_or(1));
  check_at_least_one("max_sets", options.max_sets);
  std::vector<int> predictors(data.cols);
  std::iota(predictors.begin(), predictors.end(), 0);
  std::erase(predictors, target);
  const int kept = std::min(options.preselect.value_or(max_variables), static_cast<int>(predictors.size()));
  Index largest = check_search(kept, options);

  Monitor monitor(options);
  const Series series(data, target, predictors, options, monitor);
  InvariantParents found;
  found.candidates = kept < std::ssize(predictors) ? preselect(series, predictors, kept, largest) : predictors;
  largest = std::min(largest, std::ssize(found.candidates));
  Analysis analysis(series, found.candidates, largest);
  found.pvalues.assign(data.cols, 1);
  found.pvalues[target] = std::numeric_limits<double>::quiet_NaN();
  for (Index run = 0; run < std::ssize(options.lags); ++run) {
    search(analysis, options, largest, options.lags[run], ProgressSpan{}.part(run, 1, std::ssize(options.lags)), found);
  }

  if (found.stopped_early) found.pvalues.clear();
  if (!found.stopped_early && !found.model_rejected && !options.regression) {
    found.coefficients = coefficients_of(analysis, found);
  }
  add_caveats(options, std::ssize(predictors), largest, found);
  diagnose_parents(analysis, found);
  return found;
}

}  // namespace causalci
