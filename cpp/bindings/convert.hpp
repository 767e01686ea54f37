// What every binding shares: arrays in and out, the common options, and calls without the GIL.
#pragma once

#include <pybind11/native_enum.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <initializer_list>
#include <span>
#include <utility>
#include <vector>

#include "causalci/diagnostic.hpp"
#include "causalci/knowledge.hpp"
#include "causalci/matrix.hpp"
#include "causalci/options.hpp"
#include "gil.hpp"

namespace causalci::bindings {

namespace py = pybind11;
using namespace pybind11::literals;

// Bind with py::arg(...).noconvert(): Python converts its input once, and nothing is copied here.
using Array = py::array_t<double, 0>;
using IndexPairs = std::vector<std::pair<int, int>>;

MatrixView to_view(const Array& array);
py::array_t<double> to_array(Matrix matrix);
py::array_t<double> to_array(std::vector<double> values);
py::tuple to_tuple(Interval interval);
py::tuple to_tuples(const std::vector<Interval>& intervals);
std::vector<Pair> to_pairs(const IndexPairs& pairs);

// Borrows a contiguous array. None is empty.
template <class Value>
std::span<const Value> to_span(const py::object& source) {
  using Contiguous = py::array_t<Value, py::array::c_style>;
  if (source.is_none()) return {};
  if (!Contiguous::check_(source)) throw py::type_error("expected a contiguous array of the right type");
  const auto array = py::reinterpret_borrow<Contiguous>(source);
  return {array.data(), static_cast<std::size_t>(array.size())};
}

// Python looks a member up by its name, so the order of an enumeration never matters.
template <class Enum>
void define_enum(py::module_& module, const char* name, std::initializer_list<std::pair<const char*, Enum>> members) {
  py::native_enum<Enum> bound(module, name, "enum.Enum");
  for (const auto& [label, value] : members) bound.value(label, value);
  bound.finalize();
}

// Options of one job, filled from a causalci.native._context.Context, which must outlive them.
// Ctrl-C stops the job.
void fill_common(CommonOptions& options, const py::handle& context);
Knowledge to_knowledge(const py::handle& context);

template <class Options>
Options options_from(const py::handle& context) {
  Options options;
  fill_common(options, context);
  if constexpr (requires { options.knowledge; }) options.knowledge = to_knowledge(context);
  if constexpr (requires { options.cluster; }) {
    const std::span<const int> codes = to_span<int>(context.attr("cluster"));
    options.cluster.assign(codes.begin(), codes.end());
  }
  if constexpr (requires { options.weights; }) options.weights = to_span<double>(context.attr("weights"));
  if constexpr (requires { options.categorical; }) {
    options.categorical = context.attr("categorical").cast<std::vector<int>>();
  }
  return options;
}

// A file-scope instance adds the submodule causalci._core.<name>.
struct Submodule {
  Submodule(const char* name, void (*define)(py::module_&));
};

}  // namespace causalci::bindings
