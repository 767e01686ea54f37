#include <algorithm>
#include <cmath>
#include <numbers>

#include "causalci/equal_variance_fit.hpp"
#include "equal_variance/best_model.hpp"
#include "equal_variance/constrained.hpp"
#include "runtime/checks.hpp"
#include "sample/observations.hpp"

namespace causalci {
namespace detail {
namespace {

// The best ordering for a model with the fixed effect. An effect of 0 also admits those with the effect first, which
// need no inflations.
ConstrainedOptimum optimum_with_fixed_effect(const MatrixXd& factor, const std::vector<Precedence>& admissible,
                                             FixedEffect fixed, const CommonOptions& options, Resources& resources) {
  const std::vector<Precedence> cause_first = with_cause_first(admissible, {fixed.cause, fixed.effect});
  const std::vector<Precedence> effect_first =
      fixed.value == 0 ? with_cause_first(admissible, {fixed.effect, fixed.cause}) : std::vector<Precedence>();
  if (cause_first.empty() && effect_first.empty()) {
    throw OptionError(
        "fixed_effect",
        text("fixed_effect is ", fixed.value, ", but the prior knowledge puts ", column_name(options, fixed.effect),
             " before ", column_name(options, fixed.cause), ", which makes it 0; change one of them"));
  }
  ConstrainedOptimum best;
  double least = infinity;
  if (!effect_first.empty()) {
    best.order = beam_order(factor, effect_first, resources.memory, resources.monitor);
    least = ordering_cost(factor, best.order);
  }
  if (!cause_first.empty()) {
    ConstrainedOptimum found;
    const Pair pair{fixed.cause, fixed.effect};
    if (const double cost = constrained_costs(factor, cause_first, pair, {fixed.value}, least, resources, &found)[0];
        cost < least) {
      least = cost;
      best = std::move(found);
    }
  }
  if (!effect_first.empty()) {
    const Lattice lattice =
        search_orderings(factor, effect_first, {.absolute = least}, resources.memory, resources.monitor);
    if (!lattice.empty()) best = {lattice.best_order(), {}};
  }
  if (best.order.empty())
    throw OptionError("fixed_effect",
                      text("fixed_effect ", fixed.value, " is too far from the data to fit; use a nearer value"));
  return best;
}

EqualVarianceFit fit_observations(const Observations& observations, const EqualVarianceFitOptions& options) {
  const MatrixView data = observations.rows();
  const std::vector<Precedence> admissible = checked_orders(data, options.knowledge, options);
  const std::optional<FixedEffect>& fixed = options.fixed_effect;
  if (fixed) {
    check_pair({fixed->cause, fixed->effect}, data.cols, options);
    if (!(std::abs(fixed->value) < 1e100))
      throw OptionError("fixed_effect", text("fixed_effect must lie within 1e100 of 0, but is ", fixed->value));
  }
  Resources resources(options);
  const Moments moments = observations.moments(options, resources.monitor);
  EqualVarianceFit fit;
  {
    const Lattice best = search_orderings(moments.factor, admissible, {}, resources.memory, resources.monitor);
    add_diagnostics(fit, best_model_diagnostics(data, moments, best, options, resources.monitor));
    fit.order = best.best_order();
  }
  ConstrainedOptimum optimum{fit.order, {}};
  if (fixed) optimum = optimum_with_fixed_effect(moments.factor, admissible, *fixed, options, resources);
  fit.order = optimum.order;

  const ConstrainedModel model =
      fixed && !optimum.ratios.empty()
          ? constrained_model(moments.factor, optimum, {fixed->cause, fixed->effect}, fixed->value)
          : ConstrainedModel{weights_along(moments.factor, fit.order), ordering_cost(moments.factor, fit.order)};
  fit.weights = to_matrix(model.weights);
  fit.total_effects = to_matrix(total_effects_along(model.weights, fit.order));
  const double variance = model.cost / static_cast<double>(data.cols);
  fit.noise_variance = variance * moments.unit * moments.unit;
  fit.log_likelihood = -static_cast<double>(moments.rows) * static_cast<double>(data.cols) / 2 *
                       (std::log(2 * std::numbers::pi * variance) + 2 * std::log(moments.unit) + 1);
  return fit;
}

}  // namespace
}  // namespace detail

EqualVarianceFit fit_equal_variance(MatrixView data, const EqualVarianceFitOptions& options) {
  return detail::fit_observations(detail::Observations(data), options);
}

EqualVarianceFit fit_equal_variance(const Covariance& data, const EqualVarianceFitOptions& options) {
  return detail::fit_observations(detail::Observations(data), detail::options_for(data, options));
}

}  // namespace causalci
