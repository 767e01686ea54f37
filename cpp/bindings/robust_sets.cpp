#include <concepts>
#include <string>

#include "causalci/all_orders.hpp"
#include "causalci/environments.hpp"
#include "causalci/independence.hpp"
#include "convert.hpp"

namespace causalci::bindings {
namespace {

using Shares = std::pair<double, double>;

template <class Options>
Options robust_options(const py::handle& context, double alpha, bool curves = false, Shares hidden = {}) {
  auto options = options_from<Options>(context);
  options.alpha = alpha;
  options.effort = context.attr("effort").cast<std::optional<double>>();
  options.curves = curves;
  options.hidden = {hidden.first, hidden.second};
  if constexpr (std::same_as<Options, EnvironmentOptions>) {
    const py::object column = context.attr("table").attr("environments");
    options.environment = column.attr("codes").attr("tolist")().cast<std::vector<int>>();
    options.targets = column.attr("targets").cast<decltype(options.targets)>();
    for (const py::handle label : column.attr("labels")) options.environment_names.push_back(py::repr(label));
  }
  return options;
}

py::dict from_robust_set(const RobustSet& set) {
  const py::object attained = set.attained ? py::object(to_tuple(*set.attained)) : py::none();
  py::list influential_rows;
  for (const DataCell& cell : set.influential_cells) influential_rows.append(cell.row);
  py::list curve;
  for (const CurvePoint& point : set.curve) curve.append(py::make_tuple(point.cause, point.curve, point.line));
  return py::dict("pair"_a = py::make_tuple(set.pair.cause, set.pair.effect), "attained"_a = attained,
                  "extremes"_a = py::make_tuple(set.lowest_controls, set.highest_controls),
                  "intervals"_a = to_tuples(set.intervals), "includes_zero"_a = set.includes_zero,
                  "estimate"_a = set.estimate, "exact"_a = set.exact, "best_level"_a = set.best_level,
                  "best_level_at_most"_a = set.best_level_at_most, "zero_unless_first"_a = set.zero_unless_first,
                  "influential_rows"_a = influential_rows, "diagnostics"_a = set.diagnostics,
                  "environments"_a = set.environments, "curve"_a = curve, "splines"_a = set.splines);
}

template <auto find_sets, class Options = RobustOptions>
py::list call_robust_sets(const Array& data, const py::handle& context, const IndexPairs& pairs, double alpha,
                          bool curves, Shares hidden) {
  const auto options = robust_options<Options>(context, alpha, curves, hidden);
  const MatrixView view = to_view(data);
  py::list sets;
  for (const RobustSet& set : without_gil([&] { return find_sets(view, to_pairs(pairs), options); })) {
    sets.append(from_robust_set(set));
  }
  return sets;
}

// The baseline, and the sets by (first, second), the statement that each adds.
template <auto find_answers, class Options = RobustOptions>
py::tuple call_robust_what_if(const Array& data, const py::handle& context, int cause, int effect, double alpha,
                              bool curves, Shares hidden) {
  const auto options = robust_options<Options>(context, alpha, curves, hidden);
  const MatrixView view = to_view(data);
  const WhatIf found = without_gil([&] { return find_answers(view, cause, effect, options); });
  py::dict answers;
  for (const OpenQuestion& question : found.questions) {
    answers[py::make_tuple(question.variable, cause)] = from_robust_set(question.before_cause);
    answers[py::make_tuple(cause, question.variable)] = from_robust_set(question.after_cause);
  }
  return py::make_tuple(from_robust_set(found.baseline), answers);
}

template <auto find_orders, class Options = RobustOptions>
py::dict call_tested_orders(const Array& data, const py::handle& context, double alpha) {
  const auto options = robust_options<Options>(context, alpha);
  const MatrixView view = to_view(data);
  const IndependenceOrderingSet set = without_gil([&] { return find_orders(view, options); });
  const auto binary_digits = [&](const std::bitset<max_variables>& bits) {
    return bits.to_string().substr(max_variables - set.best.size());
  };
  py::list rejected;
  for (const RejectedSteps& steps : set.rejected) {
    rejected.append(py::make_tuple(binary_digits(steps.placed), binary_digits(steps.next)));
  }
  return py::dict("best"_a = set.best, "may_precede"_a = set.may_precede,
                  "count"_a = py::make_tuple(set.count.at_least, set.count.at_most), "best_level"_a = set.best_level,
                  "best_level_at_most"_a = set.best_level_at_most, "least_level"_a = set.least_level,
                  "exact"_a = set.exact, "rejected"_a = rejected, "diagnostics"_a = set.diagnostics,
                  "environments"_a = set.environments);
}

// Whether the prior knowledge admits an order, which must list each of this many variables once.
bool call_admits(const py::handle& context, int variables, const std::vector<int>& order) {
  IndependenceOrderingSet unrestricted;
  unrestricted.best.resize(variables);
  unrestricted.knowledge = to_knowledge(context);
  return contains(unrestricted, order);
}

void define_environment_findings(py::module_& module) {
  using enum EnvironmentFit;
  define_enum<EnvironmentFit>(
      module, "EnvironmentFit",
      {{"fits", fits}, {"misfit", misfit}, {"contradicted", contradicted}, {"unsettled", unsettled}});
  py::class_<EnvironmentFindings>(module, "EnvironmentFindings")
      .def_readonly("fit", &EnvironmentFindings::fit)
      .def_readonly("reference", &EnvironmentFindings::reference)
      .def_property_readonly("moved_pvalues",
                             [](const EnvironmentFindings& found) {
                               return to_array(found.moved_pvalues ? *found.moved_pvalues : Matrix());
                             })
      .def_property_readonly("deciding_moves", [](const EnvironmentFindings& found) {
        IndexPairs moves;
        for (const Move move : found.deciding_moves) moves.emplace_back(move.environment, move.variable);
        return moves;
      });
}

const Submodule robust_sets_submodule("robust_sets", [](py::module_& module) {
  const auto data = "data"_a.noconvert();
  const py::arg_v curves = "curves"_a = false, hidden = "hidden"_a = Shares();
  module.def("all_orders", call_robust_sets<all_orders_sets>, data, "context"_a, "pairs"_a, "alpha"_a, curves, hidden);
  module.def("independence", call_robust_sets<independence_sets>, data, "context"_a, "pairs"_a, "alpha"_a, curves,
             hidden);
  module.def("all_orders_what_if", call_robust_what_if<all_orders_what_if>, data, "context"_a, "cause"_a, "effect"_a,
             "alpha"_a, curves, hidden);
  module.def("independence_what_if", call_robust_what_if<independence_what_if>, data, "context"_a, "cause"_a,
             "effect"_a, "alpha"_a, curves, hidden);
  module.def("ordering_set", call_tested_orders<independence_ordering_set>, data, "context"_a, "alpha"_a);
  define_environment_findings(module);
  module.def("environments", call_robust_sets<environments_sets, EnvironmentOptions>, data, "context"_a, "pairs"_a,
             "alpha"_a, curves, hidden);
  module.def("environments_what_if", call_robust_what_if<environments_what_if, EnvironmentOptions>, data, "context"_a,
             "cause"_a, "effect"_a, "alpha"_a, curves, hidden);
  module.def("environments_ordering_set", call_tested_orders<environments_ordering_set, EnvironmentOptions>, data,
             "context"_a, "alpha"_a);
  module.def("admits", call_admits, "context"_a, "variables"_a, "order"_a);
});

}  // namespace
}  // namespace causalci::bindings
