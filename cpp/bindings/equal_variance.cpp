#include <memory>
#include <optional>
#include <string>

#include "causalci/effect_set.hpp"
#include "causalci/equal_variance_fit.hpp"
#include "causalci/ordering_set.hpp"
#include "covariance.hpp"

namespace causalci::bindings {
namespace {

py::dict from_evidence(const Evidence& evidence) {
  return py::dict("factor"_a = to_array(evidence.factor), "rows"_a = evidence.rows,
                  "covariates"_a = evidence.covariates, "log_reference"_a = evidence.log_reference);
}

Evidence to_evidence(const py::handle& stored, Method method, const py::handle& context) {
  const auto factor = stored.attr("factor").cast<py::array_t<double, py::array::c_style | py::array::forcecast>>();
  Matrix matrix = factor.ndim() == 2 ? Matrix(factor.shape(0), factor.shape(1)) : Matrix();
  std::copy_n(factor.data(), matrix.values.size(), matrix.values.begin());
  return {method,
          std::move(matrix),
          stored.attr("rows").cast<std::ptrdiff_t>(),
          stored.attr("covariates").cast<std::ptrdiff_t>(),
          stored.attr("log_reference").cast<double>(),
          to_knowledge(context)};
}

// Enough of a stored set for effect_profile and effect_pvalue.
EffectSet to_effect_set(const py::handle& context, const py::handle& evidence, Method method, std::pair<int, int> pair,
                        double alpha) {
  EffectSet set;
  set.pair = {pair.first, pair.second};
  set.alpha = alpha;
  set.evidence = std::make_shared<const Evidence>(to_evidence(evidence, method, context));
  return set;
}

OrderingSet to_ordering_set(const py::handle& context, const py::handle& evidence, double alpha) {
  OrderingSet set;
  set.alpha = alpha;
  set.evidence = to_evidence(evidence, Method::pivot, context);
  return set;
}

py::dict call_effect_sets(const Array& data, const py::handle& context, const IndexPairs& pairs, Method method,
                          double alpha, std::optional<double> fraction, bool shuffle, std::uint64_t seed) {
  auto options = options_from<EffectOptions>(context);
  options.method = method;
  options.alpha = alpha;
  options.fraction = fraction;
  options.shuffle = shuffle;
  options.seed = seed;
  const std::vector<EffectSet> sets = on_rows_or_covariance(
      data, context, [&](const auto& given) { return effect_sets(given, to_pairs(pairs), options); });
  py::list members;
  for (const EffectSet& set : sets) {
    // There may be d^2 sets, and a dict for each would take longer than finding them.
    members.append(py::make_tuple(to_tuples(set.intervals), set.includes_zero, set.estimate, set.zero_statistic,
                                  set.shared_variance_pvalue, set.unsettling_ratio, set.diagnostics));
  }
  const EffectSet& first = sets.front();
  return py::dict("sets"_a = members, "few_rows"_a = first.few_rows, "critical_value"_a = first.critical_value,
                  "zero_critical_value"_a = first.zero_critical_value, "evidence"_a = from_evidence(*first.evidence));
}

py::dict call_fit_equal_variance(const Array& data, const py::handle& context,
                                 const std::optional<std::tuple<int, int, double>>& fixed) {
  auto options = options_from<EqualVarianceFitOptions>(context);
  if (fixed) options.fixed_effect = {std::get<0>(*fixed), std::get<1>(*fixed), std::get<2>(*fixed)};
  EqualVarianceFit fit =
      on_rows_or_covariance(data, context, [&](const auto& given) { return fit_equal_variance(given, options); });
  return py::dict("order"_a = fit.order, "weights"_a = to_array(std::move(fit.weights)),
                  "total_effects"_a = to_array(std::move(fit.total_effects)), "noise_variance"_a = fit.noise_variance,
                  "log_likelihood"_a = fit.log_likelihood, "diagnostics"_a = fit.diagnostics);
}

py::dict call_ordering_set(const Array& data, const py::handle& context, double alpha) {
  auto options = options_from<OrderingOptions>(context);
  options.alpha = alpha;
  const OrderingSet set =
      on_rows_or_covariance(data, context, [&](const auto& given) { return ordering_set(given, options); });
  return py::dict("best"_a = set.best, "may_precede"_a = set.may_precede, "critical_value"_a = set.critical_value,
                  "equal_variance_pvalue"_a = set.equal_variance_pvalue, "diagnostics"_a = set.diagnostics,
                  "evidence"_a = from_evidence(set.evidence));
}

py::array_t<double> call_profile(const py::handle& context, const py::handle& evidence, Method method,
                                 std::pair<int, int> pair, double alpha, const std::vector<double>& values) {
  const EffectSet set = to_effect_set(context, evidence, method, pair, alpha);
  const auto options = options_from<CommonOptions>(context);
  return to_array(without_gil([&] { return effect_profile(set, values, options); }));
}

double call_pvalue(const py::handle& context, const py::handle& evidence, Method method, std::pair<int, int> pair,
                   double alpha, double value) {
  const EffectSet set = to_effect_set(context, evidence, method, pair, alpha);
  const auto options = options_from<CommonOptions>(context);
  return without_gil([&] { return effect_pvalue(set, value, options); });
}

bool call_contains(const py::handle& context, const py::handle& evidence, double alpha, const std::vector<int>& order) {
  return contains(to_ordering_set(context, evidence, alpha), order);
}

std::pair<std::string, std::string> call_count(const py::handle& context, const py::handle& evidence, double alpha) {
  const OrderingSet set = to_ordering_set(context, evidence, alpha);
  const auto options = options_from<CommonOptions>(context);
  const OrderingCount count = without_gil([&] { return count_orderings(set, options); });
  return {count.at_least, count.at_most};
}

const Submodule equal_variance_module("equal_variance", [](py::module_& module) {
  define_enum<Method>(
      module, "Method",
      {{"lrt", Method::lrt}, {"split", Method::split}, {"pivot", Method::pivot}, {"pair", Method::pair}});
  module.def("effect_sets", call_effect_sets, "data"_a.noconvert(), "context"_a, "pairs"_a, "method"_a, "alpha"_a,
             "fraction"_a, "shuffle"_a, "seed"_a);
  module.def("fit", call_fit_equal_variance, "data"_a.noconvert(), "context"_a, "fixed_effect"_a);
  module.def("ordering_set", call_ordering_set, "data"_a.noconvert(), "context"_a, "alpha"_a);
  module.def("profile", call_profile, "context"_a, "evidence"_a, "method"_a, "pair"_a, "alpha"_a, "values"_a);
  module.def("pvalue", call_pvalue, "context"_a, "evidence"_a, "method"_a, "pair"_a, "alpha"_a, "value"_a);
  module.def("contains", call_contains, "context"_a, "evidence"_a, "alpha"_a, "order"_a);
  module.def("count", call_count, "context"_a, "evidence"_a, "alpha"_a);
});

}  // namespace
}  // namespace causalci::bindings
