#include "almost_dag/diagnostics.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <set>
#include <string>

#include "diagnostics/sample_checks.hpp"
#include "numeric/distributions.hpp"

namespace causalci::detail::almost_dag {
namespace {

constexpr double variance_test_level = 0.001;
// In noise standard deviations. At the default epsilon, no cycle of two or three edges has all its edges this strong.
constexpr double faintest_real_effect = 0.1;
// The product of two variables' effects on each other. A lone cycle of two edges gives sqrt(epsilon).
constexpr double faintest_real_feedback = 0.05;

// The survey's test assumes Gaussian noise, which this method does not. So here the best DAG's log residual variances
// are compared by Wald's statistic, each with its large-sample variance (kurtosis - 1) / n. A sample's kurtosis is
// often too low, so none is taken below the mean of all, or below the Gaussian 3.
double heavy_tailed_pvalue(const Model& model) {
  const MatrixXd& factor = model.problem.factor;
  const Index size = factor.cols();
  const Eigen::ArrayXd& kurtosis = model.kurtosis;
  const Eigen::ArrayXd degrees_of_freedom =
      static_cast<double>(model.sample.moments.degrees_of_freedom()) - Eigen::ArrayXd::LinSpaced(size, 0, size - 1.0);
  const Eigen::ArrayXd logs = (factor.diagonal().array().square() / degrees_of_freedom).log();
  const Eigen::ArrayXd precisions = degrees_of_freedom / (kurtosis.max(std::max(3.0, kurtosis.mean())) - 1);
  const double centre = (precisions * logs).sum() / precisions.sum();
  return chi_square_tail((precisions * (logs - centre).square()).sum(), size - 1.0);
}

std::string effect_name(const CommonOptions& options, Pair pair) {
  return text(column_name(options, pair.cause), " on ", column_name(options, pair.effect));
}

// A cycle of k edges adds only its squared gain over (k - 1)! to h, so a long causal chain can hide strong feedback.
void warn_of_feedback(const CommonOptions& options, AlmostDagFit& fit) {
  Pair worst;
  double strongest = 0;
  for (int a = 0; a < fit.weights.rows; ++a) {
    for (int b = 0; b < a; ++b) {
      const double gain = std::abs(fit.total_effects(a, b) * fit.total_effects(b, a));
      if (gain > strongest) worst = {b, a};
      strongest = std::max(strongest, gain);
    }
  }
  if (strongest <= faintest_real_feedback) return;
  const auto [first, second] = worst;
  add_diagnostic(
      fit, {"strong_cycles",
            text("the fit's cycles are not faint: it has an effect of ", effect_name(options, worst), " (",
                 fit.total_effects(first, second), ") and also one the other way (", fit.total_effects(second, first),
                 "), so any effect may be biased; lower epsilon, to 1e-20 or less for long causal chains"),
            {first, second}});
}

// The least and greatest effect among the plausible orderings.
Interval plausible_effects(const Model& model, std::size_t index, Pair pair) {
  const EffectSpread& spread = model.survey.spreads[index];
  if (!spread.cause_first) return {0, 0};
  const Interval range{spread.estimates.low * model.unit(pair), spread.estimates.high * model.unit(pair)};
  return spread.effect_first ? Interval{std::min(range.low, 0.0), std::max(range.high, 0.0)} : range;
}

// One kind of doubt about single effects. Each such interval gets its own message, and the family one for them all.
class Doubt {
 public:
  Doubt(const char* code, DiagnosticKind kind, const char* finding, const char* advice)
      : latest_{.code = code, .message = "", .kind = kind}, finding_(finding), advice_(advice) {}

  void raise(const CommonOptions& options, AlmostDagInterval& interval, const std::string& figures) {
    const std::string name = effect_name(options, interval.pair);
    latest_.message = text(finding_, " the effect of ", name, " (", figures, "), ", advice_);
    latest_.columns = {interval.pair.cause, interval.pair.effect};
    add_diagnostic(interval, latest_);
    columns_.insert({interval.pair.cause, interval.pair.effect});
    if (++count_ <= most_named) names_ += (count_ > 1 ? ", " : "") + name;
  }

  void summarise(AlmostDagIntervals& family) const {
    if (count_ == 0) return;
    Diagnostic summary = latest_;
    if (count_ > 1) {
      const std::string others = count_ > most_named ? text(" and ", count_ - most_named, " more") : "";
      summary.message = text(finding_, " ", count_, " effects (", names_, others, "), ", advice_);
      summary.columns.assign(columns_.begin(), columns_.end());
    }
    add_diagnostic(family, summary);
  }

 private:
  static constexpr int most_named = 5;
  Diagnostic latest_;
  const char* finding_;
  const char* advice_;
  int count_ = 0;
  std::string names_;
  std::set<int> columns_;
};

}  // namespace

void diagnose_fit(const Model& model, AlmostDagFit& fit) {
  fit.variance_pvalue = std::max(model.survey.equal_variance_pvalue, heavy_tailed_pvalue(model));
  if (fit.variance_pvalue < variance_test_level) {
    const bool equal = model.options.noise_variances.empty();
    add_diagnostic(fit,
                   {"unequal_variances",
                    text("the data reject ", equal ? "equal error variances" : "the ratios in `noise_variances`",
                         fit.variance_pvalue < 1e-16 ? " (p < 1e-16" : text(" (p = ", fit.variance_pvalue),
                         "), so the causal order and every effect may be wrong; check the columns' units and any prior "
                         "knowledge, or use method 'independence', which assumes nothing about the variances"),
                    {},
                    fit.variance_pvalue});
  }
  if (model.is_idle()) {
    add_diagnostic(fit, {"idle_constraint",
                         text("epsilon (", model.options.epsilon, ") is not below epsilon-star (", model.epsilon_star,
                              "), so the constraint is idle: each variable is regressed on all the others, and the "
                              "result need not be causal; lower epsilon, unless the variables are nearly unrelated")});
  } else {
    warn_of_feedback(model.options, fit);
  }
  if (model.options.noise_variances.empty()) {
    std::vector<int> all(model.problem.size());
    std::iota(all.begin(), all.end(), 0);
    add_diagnostic(fit, standardised_columns(model.sample.moments, all, model.options));
  }
  if (has_rows(model.sample.data)) {
    add_diagnostics(fit, sample_diagnostics(model.sample.data, model.options, model.sample.monitor));
  } else {
    add_diagnostic(fit, unchecked_rows());
  }
  if (!model.survey.exact) {
    add_diagnostic(fit,
                   {.code = "inexact_order",
                    .message = "the exact search for the best causal order was out of reach, so the fit starts from a "
                               "beam search's order, "
                               "which may not be the best; prior knowledge or fewer columns would narrow the search",
                    .kind = DiagnosticKind::caution});
  }
}

void check_follows_knowledge(const Model& model, const AlmostDagFit& fit) {
  Pair culprit;
  double least = std::numeric_limits<double>::infinity();
  for (const Precedence& earlier : model.admissible) {
    Pair worst;
    double strongest = 0;
    for (int cause = 0; cause < fit.weights.rows; ++cause) {
      for (int effect = 0; effect < fit.weights.rows; ++effect) {
        if (!earlier[cause].contains(effect)) continue;
        const double strength = std::abs(fit.total_effects(cause, effect)) / model.unit({cause, effect});
        if (strength > strongest) worst = {cause, effect};
        strongest = std::max(strongest, strength);
      }
    }
    if (strongest < least) culprit = worst;
    least = std::min(least, strongest);
  }
  if (least <= faintest_real_effect) return;
  throw OptionError("epsilon",
                    text("at epsilon ", model.options.epsilon, " the fit has an effect of ",
                         effect_name(model.options, culprit), " (", fit.total_effects(culprit.cause, culprit.effect),
                         "), which the prior knowledge rules out; lower epsilon, or use the pivot method"));
}

void diagnose_intervals(const Model& model, double critical, AlmostDagIntervals& result) {
  add_diagnostics(result, result.fit.diagnostics);
  add_diagnostic(result,
                 too_few_rows(model.sample.moments.rows, model.problem.size() + model.sample.moments.covariates));
  const bool surveyed = !model.survey.spreads.empty();
  if (!surveyed) {
    add_diagnostic(
        result,
        {.code = "unchecked_order",
         .message =
             "the plausible causal orders were too many to search, so nothing shows that the order is clear, as this "
             "method presumes; prior knowledge or fewer columns would narrow the search",
         .kind = DiagnosticKind::caution});
  }
  Doubt order("unclear_order", DiagnosticKind::contradiction, "plausible causal orders disagree about",
              "and an almost-DAG interval presumes one order, so it may be too narrow; allow for them all with method "
              "'pivot' if the errors are Gaussian with equal variances, and otherwise with 'independence'");
  Doubt cycles("cycle_bias", DiagnosticKind::caution, "the faint cycles that epsilon allows shift",
               "by more than a standard error; lower epsilon, to 1e-20 or less for long causal chains");
  // The 95% interval is the yardstick unless this one is wider, so that a low level does not raise false alarms.
  const double reach = std::max(critical, normal_critical(0.025));
  for (std::size_t k = 0; k < result.intervals.size(); ++k) {
    AlmostDagInterval& item = result.intervals[k];
    add_diagnostics(item, result.diagnostics);
    const Interval range = surveyed ? plausible_effects(model, k, item.pair) : Interval{};
    const double farthest = std::max(item.estimate - range.low, range.high - item.estimate);
    const double shift = std::abs(item.estimate - item.dag_estimate);
    if (surveyed && range.high - range.low > item.standard_error && farthest > reach * item.standard_error) {
      order.raise(model.options, item, text("from ", range.low + 0.0, " to ", range.high + 0.0));
    } else if (shift > item.standard_error && !model.is_idle()) {
      cycles.raise(model.options, item, text("from ", item.dag_estimate + 0.0, " to ", item.estimate));
    }
  }
  order.summarise(result);
  cycles.summarise(result);
}

}  // namespace causalci::detail::almost_dag
