#include "convert.hpp"

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

namespace causalci::bindings {
namespace {

// The array takes over the values, with no copy.
py::array_t<double> adopt(std::vector<double> values, const std::vector<py::ssize_t>& shape) {
  auto owned = std::make_unique<std::vector<double>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* pointer) { delete static_cast<std::vector<double>*>(pointer); });
  return py::array_t<double>(shape, owned.release()->data(), owner);
}

}  // namespace

MatrixView to_view(const Array& array) {
  constexpr auto size = static_cast<py::ssize_t>(sizeof(double));
  if (array.ndim() != 2 || (array.size() > 0 && (array.flags() & py::detail::npy_api::NPY_ARRAY_ALIGNED_) == 0)) {
    throw py::type_error("expected an aligned two-dimensional float64 array");
  }
  return {array.data(), array.shape(0), array.shape(1), array.strides(0) / size, array.strides(1) / size};
}

py::array_t<double> to_array(Matrix matrix) { return adopt(std::move(matrix.values), {matrix.rows, matrix.cols}); }

py::array_t<double> to_array(std::vector<double> values) {
  const py::ssize_t size = std::ssize(values);
  return adopt(std::move(values), {size});
}

py::tuple to_tuple(Interval interval) { return py::make_tuple(interval.low, interval.high); }

py::tuple to_tuples(const std::vector<Interval>& intervals) {
  py::list pieces;
  for (const Interval piece : intervals) pieces.append(to_tuple(piece));
  return {pieces};
}

std::vector<Pair> to_pairs(const IndexPairs& pairs) {
  std::vector<Pair> converted;
  converted.reserve(pairs.size());
  for (const auto& [cause, effect] : pairs) converted.push_back({cause, effect});
  return converted;
}

void fill_common(CommonOptions& options, const py::handle& context) {
  if (const py::object covariates = context.attr("adjust_for"); !covariates.is_none()) {
    if (!Array::check_(covariates)) throw py::type_error("expected a float64 array");
    options.adjust_for = to_view(py::reinterpret_borrow<Array>(covariates));
  }
  for (const py::handle category : context.attr("categories")) {
    const auto [name, codes] = category.cast<std::pair<std::string, py::object>>();
    options.categories.push_back({to_span<int>(codes), name});
  }
  options.names = context.attr("names").cast<std::vector<std::string>>();
  options.threads = context.attr("threads").cast<int>();
  options.memory_limit = context.attr("memory_limit").cast<std::size_t>();
  options.time_limit = context.attr("seconds_left").cast<std::optional<double>>();
  options.on_progress = [context](double fraction) {
    const GilHeld held;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    call_python(context.attr("report"), py::float_(fraction));
  };
}

Knowledge to_knowledge(const py::handle& context) {
  const py::object source = context.attr("knowledge");
  Knowledge knowledge;
  if (source.is_none()) return knowledge;
  knowledge.before = to_pairs(source["before"].cast<IndexPairs>());
  knowledge.tiers = source["tiers"].cast<std::vector<std::vector<int>>>();
  for (const py::handle graph : source["graphs"]) knowledge.graphs.push_back(to_pairs(graph.cast<IndexPairs>()));
  knowledge.forbidden = to_pairs(source["forbidden"].cast<IndexPairs>());
  if (source.contains("first")) knowledge.first = source["first"].cast<std::vector<int>>();
  if (source.contains("last")) knowledge.last = source["last"].cast<std::vector<int>>();
  return knowledge;
}

}  // namespace causalci::bindings
