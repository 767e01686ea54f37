#include "causalci/confounding.hpp"

#include "causalci/all_orders.hpp"
#include "convert.hpp"

namespace causalci::bindings {
namespace {

py::dict call_confounding(const Array& data, const py::handle& context, int cause, int effect, double alpha,
                          bool curves) {
  auto options = options_from<RobustOptions>(context);
  options.alpha = alpha;
  options.effort = context.attr("effort").cast<std::optional<double>>();
  options.curves = curves;
  const MatrixView view = to_view(data);
  const Confounding found = without_gil([&] { return confounding(view, cause, effect, options); });
  py::dict benchmarks;
  for (const auto& [column, strength] : found.benchmarks) {
    benchmarks[py::int_(column)] =
        strength ? py::object(py::make_tuple(strength->r2_cause, strength->r2_effect)) : py::none();
  }
  return py::dict("robustness_value"_a = found.robustness_value,
                  "estimate_robustness_value"_a = found.estimate_robustness_value, "exact"_a = found.exact,
                  "controls"_a = found.controls, "estimate"_a = found.estimate, "interval"_a = to_tuple(found.interval),
                  "benchmarks"_a = benchmarks, "diagnostics"_a = found.diagnostics);
}

std::optional<std::vector<int>> call_sole_adjustment_set(const py::handle& context, int variables, int cause,
                                                         int effect) {
  RobustOptions options;
  fill_common(options, context);
  options.knowledge = to_knowledge(context);
  return sole_adjustment_set(variables, cause, effect, options);
}

const Submodule confounding_submodule("confounding", [](py::module_& module) {
  module.def("confounding", call_confounding, "data"_a.noconvert(), "context"_a, "cause"_a, "effect"_a, "alpha"_a,
             "curves"_a);
  module.def("sole_adjustment_set", call_sole_adjustment_set, "context"_a, "variables"_a, "cause"_a, "effect"_a);
});

}  // namespace
}  // namespace causalci::bindings
