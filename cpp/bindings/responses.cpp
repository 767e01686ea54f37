#include <cstdint>

#include "causalci/impulse_response.hpp"
#include "convert.hpp"

namespace causalci::bindings {
namespace {

template <class Value>
std::vector<Value> copy_of_codes(const py::object& codes) {
  const std::span<const Value> borrowed = to_span<Value>(codes);
  return {borrowed.begin(), borrowed.end()};
}

py::list call_impulse_response(const Array& data, const py::handle& context, int cause, int effect,
                               ResponseMethod method, double alpha, int lags, int horizons, bool cumulative,
                               const py::object& time, const py::object& unit) {
  auto options = options_from<ResponseOptions>(context);
  options.method = method;
  options.alpha = alpha;
  options.lags = lags;
  options.horizons = horizons;
  options.cumulative = cumulative;
  options.time = copy_of_codes<std::int64_t>(time);
  options.unit = copy_of_codes<int>(unit);
  const MatrixView view = to_view(data);
  const ImpulseResponse response = without_gil([&] { return impulse_response(view, cause, effect, options); });
  py::list sets;
  for (std::size_t horizon = 0; horizon < response.sets.size(); ++horizon) {
    const RobustSet& set = response.sets[horizon];
    sets.append(py::dict("rows"_a = response.rows[horizon], "intervals"_a = to_tuples(set.intervals),
                         "includes_zero"_a = set.includes_zero, "estimate"_a = set.estimate, "exact"_a = set.exact,
                         "best_level"_a = set.best_level, "best_level_at_most"_a = set.best_level_at_most,
                         "diagnostics"_a = set.diagnostics));
  }
  return sets;
}

const Submodule responses_submodule("responses", [](py::module_& module) {
  define_enum<ResponseMethod>(
      module, "Method", {{"all_orders", ResponseMethod::all_orders}, {"independence", ResponseMethod::independence}});
  module.def("impulse_response", call_impulse_response, "data"_a.noconvert(), "context"_a, "cause"_a, "effect"_a,
             "method"_a, "alpha"_a, "lags"_a, "horizons"_a, "cumulative"_a, "time"_a, "unit"_a);
});

}  // namespace
}  // namespace causalci::bindings
