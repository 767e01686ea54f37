#include "causalci/bounded.hpp"

#include "convert.hpp"

namespace causalci::bindings {
namespace {

py::tuple from_bounds(Interval bounds) { return py::make_tuple(bounds.low, bounds.high); }

py::list from_bounded_sets(const std::vector<BoundedEffectSet>& sets) {
  py::list members;
  for (const BoundedEffectSet& set : sets) {
    py::list intervals;
    for (const Interval piece : set.intervals) intervals.append(from_bounds(piece));
    members.append(py::dict("intervals"_a = py::tuple(intervals), "includes_zero"_a = set.includes_zero,
                            "estimate"_a = set.estimate, "exact"_a = set.exact, "ratio_used"_a = set.ratio_used,
                            "least_ratio"_a = from_bounds(set.least_ratio), "diagnostics"_a = set.diagnostics));
  }
  return members;
}

py::list call_bounded_sets(const Array& data, const py::handle& context, const IndexPairs& pairs, double alpha,
                           double ratio, const std::vector<double>& scales) {
  auto options = options_from<BoundedOptions>(context);
  options.alpha = alpha;
  options.ratio = ratio;
  options.scales = scales;
  options.effort = context.attr("effort").cast<std::optional<double>>();
  const MatrixView view = to_view(data);
  return from_bounded_sets(without_gil([&] { return bounded_effect_sets(view, to_pairs(pairs), options); }));
}

py::dict call_sensitivity(const Array& data, const py::handle& context, std::pair<int, int> pair, double alpha,
                          const std::vector<double>& ratios, const std::vector<double>& scales) {
  auto options = options_from<SensitivityOptions>(context);
  options.alpha = alpha;
  options.ratios = ratios;
  options.scales = scales;
  options.effort = context.attr("effort").cast<std::optional<double>>();
  const MatrixView view = to_view(data);
  const Sensitivity found = without_gil([&] { return sensitivity(view, pair.first, pair.second, options); });
  return py::dict("ratios"_a = found.ratios, "sets"_a = from_bounded_sets(found.sets),
                  "least_ratio"_a = from_bounds(found.least_ratio),
                  "breakdown_ratio"_a = from_bounds(found.breakdown_ratio), "exact"_a = found.exact,
                  "diagnostics"_a = found.diagnostics);
}

const Submodule bounded_module("bounded", [](py::module_& module) {
  module.def("effect_sets", call_bounded_sets, "data"_a.noconvert(), "context"_a, "pairs"_a, "alpha"_a, "ratio"_a,
             "scales"_a);
  module.def("sensitivity", call_sensitivity, "data"_a.noconvert(), "context"_a, "pair"_a, "alpha"_a, "ratios"_a,
             "scales"_a);
});

}  // namespace
}  // namespace causalci::bindings
