// The line scanner, the number writer and the arrival clock, for Python.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <numeric>

#include "ingest/arrival_clock.hpp"
#include "ingest/line_scanner.hpp"
#include "ingest/number_text.hpp"

namespace py = pybind11;

namespace ppg {
namespace {

template <class Value>
using Vector = py::array_t<Value, py::array::c_style | py::array::forcecast>;

py::tuple scanned(std::string_view text, const std::vector<std::pair<int, std::string>>& steps) {
  std::vector<PatternStep> pattern;
  for (const auto& [number, characters] : steps) {
    const auto kind = static_cast<Step>(number);
    if (kind == Step::kCell && characters.empty()) throw py::value_error("a cell needs an end");
    pattern.push_back({kind, characters});
  }
  const Scan scan = scan_lines(text, pattern);
  const std::size_t matches = scan.lines.size();
  return py::make_tuple(Vector<std::int64_t>(static_cast<py::ssize_t>(matches), scan.lines.data()),
                        Vector<double>({matches, scan.width}, scan.values.data()));
}

Vector<double> stamped(ArrivalClock& clock, const Vector<std::int64_t>& counts,
                       const Vector<double>& arrivals_s, const Vector<std::int64_t>& lost) {
  const std::span sizes(counts.data(), static_cast<std::size_t>(counts.size()));
  if (arrivals_s.size() != counts.size() || lost.size() != counts.size() ||
      std::ranges::any_of(sizes, [](std::int64_t size) { return size < 0; })) {
    throw py::value_error("each burst needs a count, an arrival and a number of lost frames");
  }
  Vector<double> times_s(std::accumulate(sizes.begin(), sizes.end(), py::ssize_t{0}));
  double* next = times_s.mutable_data();
  for (std::size_t i = 0; i < sizes.size(); next += sizes[i++]) {
    clock.stamp({next, static_cast<std::size_t>(sizes[i])}, arrivals_s.data()[i], lost.data()[i]);
  }
  return times_s;
}

}  // namespace

void bind_ingest(py::module_& module) {
  module.def("scan_lines", &scanned);
  module.def("number_lines", [](const Vector<double>& values, bool is_fixed, int precision) {
    return number_lines({values.data(), static_cast<std::size_t>(values.size())}, is_fixed,
                        precision);
  });
  py::class_<ArrivalClock>(module, "ArrivalClock")
      .def(py::init<double>())
      .def("rate_hz", &ArrivalClock::rate_hz)
      .def("stamp", &stamped);
}

}  // namespace ppg
