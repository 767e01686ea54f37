#include "causalci/effect_set.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "equal_variance/assumptions.hpp"
#include "equal_variance/best_model.hpp"
#include "equal_variance/calibration.hpp"
#include "equal_variance/constrained.hpp"
#include "equal_variance/likelihood_union.hpp"
#include "equal_variance/pair.hpp"
#include "equal_variance/pivot.hpp"
#include "equal_variance/reversal.hpp"
#include "equal_variance/split.hpp"
#include "runtime/checks.hpp"
#include "sample/observations.hpp"

namespace causalci {
namespace detail {
namespace {

// Below this many lattice edges in all, starting threads costs more than it saves.
constexpr std::size_t edges_worth_threads = 20000;
// With fewer, the large-sample critical values are noticeably too small.
constexpr Index least_rows_per_column = 15;

void check_effect_options(const EffectOptions& options) {
  check_alpha(options.alpha);
  if (options.method < Method::lrt || options.method > Method::pair)
    throw OptionError("method", "method is not a causalci::Method");
  if (options.method != Method::split && (options.fraction || !options.shuffle)) {
    throw OptionError(options.fraction ? "fraction" : "shuffle",
                      "fraction and shuffle are options of method split only; leave them at their defaults");
  }
  if (options.fraction && !(*options.fraction > 0 && *options.fraction < 1)) {
    throw OptionError("fraction", text("fraction must lie strictly between 0 and 1, but is ", *options.fraction));
  }
}

// One call: fills in a set for each pair.
class EffectJob {
 public:
  EffectJob(const Observations& data, const std::vector<Pair>& pairs, const EffectOptions& options)
      : data_(data.rows()),
        options_(options),
        resources_(options),
        admissible_(checked_orders(data_, options.knowledge, options)) {
    for (const Pair pair : pairs_or_all(pairs, data_.cols, options)) sets_.emplace_back().pair = pair;
    alpha_ = options.bonferroni ? options.alpha / static_cast<double>(sets_.size()) : options.alpha;
    moments_ = data.moments(options, resources_.monitor);
    evidence_ = {options.method, to_matrix(moments_.factor), moments_.rows, moments_.covariates, 0, options.knowledge};
  }

  std::vector<EffectSet> run() {
    const Calibration calibration(evidence_);
    const double critical_value = calibration.critical_value(alpha_, Direction::cause_first);
    const double zero_critical_value = calibration.critical_value(alpha_, Direction::effect_first);
    if (options_.method == Method::pair) {
      run_pair(calibration);
    } else if (options_.method == Method::split) {
      run_split();
    } else {
      const Lattice lattice =
          search(moments_.factor, {.ratio = std::exp(calibration.allowance(alpha_, Direction::cause_first))});
      evidence_.log_reference = std::log(lattice.least_cost());
      report_best_model(lattice);
      find_sets(lattice, calibration);
    }
    const auto evidence = std::make_shared<const Evidence>(std::move(evidence_));
    const bool large_sample = options_.method == Method::lrt || options_.method == Method::pair;
    for (EffectSet& set : sets_) {
      set.alpha = alpha_;
      set.critical_value = critical_value;
      set.zero_critical_value = zero_critical_value;
      set.includes_zero = set.zero_statistic.has_value() || std::ranges::any_of(set.intervals, [](Interval piece) {
                            return piece.low <= 0 && piece.high >= 0;
                          });
      add_diagnostics(set, diagnostics_);
      set.few_rows = large_sample && moments_.rows < least_rows_per_column * (data_.cols + moments_.covariates);
      set.unsettling_ratio = unsettling_ratio(set);
      set.evidence = evidence;
    }
    return std::move(sets_);
  }

 private:
  Lattice search(const MatrixXd& factor, Ceiling ceiling) {
    return search_orderings(factor, admissible_, ceiling, resources_.memory, resources_.monitor);
  }

  void report_best_model(const Lattice& lattice) {
    diagnostics_ = best_model_diagnostics(data_, moments_, lattice, options_, resources_.monitor);
    const std::vector<int> order = lattice.best_order();
    const MatrixXd reordered = reorder_factor(moments_.factor, order);
    std::vector<Index> position(order.size());
    for (Index k = 0; k < std::ssize(order); ++k) position[order[k]] = k;
    for (EffectSet& set : sets_) {
      const Index cause = position[set.pair.cause];
      set.estimate = reordered(cause, position[set.pair.effect]) / reordered(cause, cause);
    }
    reversals_.emplace(reordered, order, moments_.degrees_of_freedom(), admissible_);
  }

  // A direction is settled if only one of the two has a plausible ordering.
  std::optional<double> unsettling_ratio(const EffectSet& set) {
    const bool cause_first = !set.intervals.empty(), effect_first = set.zero_statistic.has_value();
    resources_.monitor.check();
    if (!reversals_ || cause_first == effect_first) return {};
    return reversals_->ratio_with_cause_first(cause_first ? Pair{set.pair.effect, set.pair.cause} : set.pair);
  }

  void run_split() {
    report_best_model(search(moments_.factor, {}));
    evidence_ = split_evidence(data_, admissible_, alpha_, options_, resources_);
    const Calibration calibration(evidence_);
    const MatrixXd factor = to_eigen(evidence_.factor);
    const double budget = std::exp(evidence_.log_reference + calibration.allowance(alpha_, Direction::cause_first));
    find_sets(search(factor, {.ratio = widest_budget, .absolute = budget}), calibration);
  }

  // Pairs with the same effect variable share a scan, its bounds and its fronts.
  void find_sets(const Lattice& lattice, const Calibration& calibration) {
    std::map<int, std::vector<EffectSet*>> by_effect;
    for (EffectSet& set : sets_) by_effect[set.pair.effect].push_back(&set);
    const std::vector<std::pair<int, std::vector<EffectSet*>>> groups(by_effect.begin(), by_effect.end());
    const double zero_allowance = calibration.allowance(alpha_, Direction::effect_first);
    // So wide a budget would overflow; the whole line is then the only safe answer.
    const bool too_wide = !(lattice.budget() < widest_budget * lattice.least_cost());
    const auto find_group = [&](Index group, int) {
      resources_.monitor.set_progress(static_cast<double>(group) / static_cast<double>(groups.size()));
      const auto& [effect, members] = groups[group];
      std::vector<int> causes;
      for (const EffectSet* set : members) {
        if (std::ranges::find(causes, set->pair.cause) == causes.end()) causes.push_back(set->pair.cause);
      }
      const EffectScan scan(lattice, effect, causes, resources_);
      const std::vector<IntervalUnion> unions =
          options_.method == Method::pivot ? pivot_unions(scan, moments_.degrees_of_freedom(), alpha_, resources_)
          : too_wide                       ? whole_lines(effect, causes)
                                           : likelihood_unions(scan, resources_);
      for (EffectSet* set : members) {
        const auto k = static_cast<std::size_t>(std::ranges::find(causes, set->pair.cause) - causes.begin());
        set->intervals = unions[k].pieces();
        const double excess = std::log(scan.least_cost_with_effect_first(k)) - evidence_.log_reference;
        if (excess <= zero_allowance) set->zero_statistic = calibration.statistic(excess);
      }
    };
    if (lattice.edge_count() * groups.size() >= edges_worth_threads) {
      parallel_for(std::ssize(groups), resources_.monitor, find_group);
    } else {
      for (Index group = 0; group < std::ssize(groups); ++group) find_group(group, 0);
    }
  }

  std::vector<IntervalUnion> whole_lines(int effect, const std::vector<int>& causes) const {
    std::vector<IntervalUnion> unions(causes.size());
    for (std::size_t k = 0; k < causes.size(); ++k) {
      if (!with_cause_first(admissible_, {causes[k], effect}).empty()) unions[k].add(0, infinity);
    }
    return unions;
  }

  void run_pair(const Calibration& calibration) {
    const double ratio = std::exp(calibration.allowance(alpha_, Direction::cause_first));
    const double zero_allowance = calibration.allowance(alpha_, Direction::effect_first);
    std::vector<int> order;
    parallel_for(std::ssize(sets_), resources_.monitor, [&](Index index, int) {
      resources_.monitor.set_progress(static_cast<double>(index) / static_cast<double>(sets_.size()));
      EffectSet& set = sets_[index];
      PairSplits splits(moments_.factor, admissible_, set.pair, resources_);
      set.intervals = splits.intervals(ratio * splits.least_rho()).pieces();
      set.estimate = splits.estimate();
      const double excess = std::log(splits.least_rho_with_effect_first() / splits.least_rho());
      if (excess <= zero_allowance) set.zero_statistic = calibration.statistic(excess);
      // The true split's statistic is chi-square(1) for large n, and no split's is less than the best one's.
      set.shared_variance_pvalue =
          calibration.pvalue(calibration.statistic(std::log(splits.least_rho() / 2)), Direction::effect_first);
      add_diagnostic(set, unequal_pair_variances(set.pair, *set.shared_variance_pvalue, options_));
      if (index == 0) order = splits.best_order();
    });
    std::vector<int> involved;
    for (int v = 0; v < data_.cols; ++v) {
      const auto involves = [v](const EffectSet& set) { return set.pair.cause == v || set.pair.effect == v; };
      if (std::ranges::any_of(sets_, involves)) involved.push_back(v);
    }
    diagnostics_ = pair_assumption_diagnostics(data_, moments_, order, involved, options_, resources_.monitor);
  }

  MatrixView data_;  // With no rows, for a covariance matrix.
  const EffectOptions& options_;
  Resources resources_;
  std::vector<Precedence> admissible_;
  std::vector<EffectSet> sets_;
  double alpha_ = 0;
  Moments moments_;
  Evidence evidence_;
  std::vector<Diagnostic> diagnostics_;
  std::optional<Reversals> reversals_;  // Of the best ordering; not for pair.
};

}  // namespace
}  // namespace detail

std::vector<EffectSet> effect_sets(MatrixView data, const std::vector<Pair>& pairs, const EffectOptions& options) {
  detail::check_effect_options(options);
  return detail::EffectJob(detail::Observations(data), pairs, options).run();
}

EffectSet effect_set(MatrixView data, int cause, int effect, const EffectOptions& options) {
  return std::move(effect_sets(data, {{cause, effect}}, options).front());
}

std::vector<EffectSet> effect_sets(const Covariance& data, const std::vector<Pair>& pairs,
                                   const EffectOptions& options) {
  detail::check_effect_options(options);
  if (options.method == Method::split) {
    throw OptionError("method", "method 'split' needs the rows, which a covariance matrix lacks; use method 'pivot'");
  }
  return detail::EffectJob(detail::Observations(data), pairs, detail::options_for(data, options)).run();
}

EffectSet effect_set(const Covariance& data, int cause, int effect, const EffectOptions& options) {
  return std::move(effect_sets(data, {{cause, effect}}, options).front());
}

}  // namespace causalci
