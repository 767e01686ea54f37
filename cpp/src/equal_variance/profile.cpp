// The test behind a set, at any effect size, from the evidence that the set keeps.
#include <algorithm>
#include <cmath>

#include "causalci/effect_set.hpp"
#include "equal_variance/calibration.hpp"
#include "equal_variance/constrained.hpp"
#include "equal_variance/pair.hpp"
#include "equal_variance/pivot.hpp"
#include "runtime/checks.hpp"

namespace causalci {
namespace detail {
namespace {

const Evidence& checked_evidence(const EffectSet& set, const std::vector<double>& values,
                                 const CommonOptions& options) {
  check_evidence(set.evidence ? *set.evidence : Evidence());
  check_pair(set.pair, set.evidence->factor.cols, options);
  check_alpha(set.alpha);
  for (const double value : values) {
    if (!(std::abs(value) < 1e100))
      throw OptionError(text("an effect size must lie within 1e100 of 0, but is ", value));
  }
  return *set.evidence;
}

class EffectTest {
 public:
  EffectTest(const Evidence& evidence, const EffectSet& set, const CommonOptions& options)
      : evidence_(evidence),
        pair_(set.pair),
        floor_(std::min(1e-12, set.alpha / 2)),
        factor_(to_eigen(evidence.factor)),
        calibration_(evidence),
        admissible_(admissible_orders(evidence.knowledge, static_cast<int>(factor_.cols()), options)),
        resources_(options) {}

  std::vector<double> statistics(const std::vector<double>& values) {
    const std::vector<Precedence> cause_first = with_cause_first(admissible_, pair_);
    std::vector<double> found(values.size(), infinity);
    if (cause_first.empty()) return found;
    if (evidence_.method == Method::pivot) {
      found = pivot_pvalues(factor_, evidence_.rows - 1 - evidence_.covariates, std::exp(evidence_.log_reference),
                            cause_first, pair_, values, floor_, resources_);
      for (double& entry : found) entry = -2 * std::log(entry) + 0.0;
    } else if (evidence_.method == Method::pair) {
      PairSplits splits(factor_, admissible_, pair_, resources_);
      std::ranges::transform(values, found.begin(), [&](double value) {
        return calibration_.statistic(std::log(splits.least_rho_at(value) / splits.least_rho()));
      });
    } else {
      const double cap = cost_cap(Direction::cause_first);
      found = constrained_costs(factor_, cause_first, pair_, values, cap, resources_);
      // A cost that was not found is past the cap, or past the widest budget if that is less.
      const double missed = std::min(cap, widest_budget * std::exp(-imbalance(factor_, 1)));
      for (double& entry : found) entry = statistic_of(entry < infinity ? entry : missed);
    }
    const double greatest = calibration_.critical_value(floor_, Direction::cause_first);
    for (double& entry : found) entry = std::min(entry, greatest);
    return found;
  }

  double pvalue(double value) {
    const double cause_first = floored_pvalue(statistics({value}).front(), Direction::cause_first);
    return value == 0 && cause_first < 1 ? std::max(cause_first, effect_first_pvalue()) : cause_first;
  }

 private:
  double cost_cap(Direction direction) const {
    return std::exp(evidence_.log_reference + calibration_.allowance(floor_, direction));
  }
  double statistic_of(double cost) const { return calibration_.statistic(std::log(cost) - evidence_.log_reference); }
  double floored_pvalue(double statistic, Direction direction) const {
    if (statistic == infinity) return 0;
    const double pvalue = calibration_.pvalue(statistic, direction);
    return pvalue < floor_ * 1.001 ? floor_ : pvalue;
  }

  double effect_first_pvalue() {
    const std::vector<Precedence> effect_first = with_cause_first(admissible_, {pair_.effect, pair_.cause});
    if (effect_first.empty()) return 0;
    double statistic = 0;
    if (evidence_.method == Method::pair) {
      const PairSplits splits(factor_, admissible_, pair_, resources_);
      statistic = calibration_.statistic(std::log(splits.least_rho_with_effect_first() / splits.least_rho()));
    } else {
      const Ceiling ceiling{.absolute = cost_cap(Direction::effect_first)};
      const Lattice lattice = search_orderings(factor_, effect_first, ceiling, resources_.memory, resources_.monitor);
      if (lattice.empty()) return floor_;
      statistic = statistic_of(lattice.least_cost());
    }
    return floored_pvalue(statistic, Direction::effect_first);
  }

  const Evidence& evidence_;
  Pair pair_;
  double floor_;
  MatrixXd factor_;
  Calibration calibration_;
  std::vector<Precedence> admissible_;
  Resources resources_;
};

}  // namespace
}  // namespace detail

std::vector<double> effect_profile(const EffectSet& set, const std::vector<double>& values,
                                   const CommonOptions& options) {
  return detail::EffectTest(detail::checked_evidence(set, values, options), set, options).statistics(values);
}

double effect_pvalue(const EffectSet& set, double value, const CommonOptions& options) {
  return detail::EffectTest(detail::checked_evidence(set, {value}, options), set, options).pvalue(value);
}

}  // namespace causalci
