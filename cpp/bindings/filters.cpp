// Stages, chains and the choice of instruction set, for Python.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstring>
#include <optional>

#include "filters/chain_switch.hpp"
#include "filters/stage_chain.hpp"
#include "filters/stages.hpp"
#include "simd/dispatch.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace ppg {
namespace {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Motion = std::optional<Array>;

// Below this, handing over the GIL would cost more than the work.
constexpr std::size_t kReleaseGilFrames = 2048;

Array shaped_like(const Array& samples) {
  return Array(std::vector<py::ssize_t>(samples.shape(), samples.shape() + samples.ndim()));
}

ChainBlock block_of(const Chain& chain, const Array& samples, const Motion& motion_g, Array& out) {
  const auto channels = static_cast<py::ssize_t>(chain.channels());
  if (samples.ndim() == 2 ? samples.shape(1) != channels : samples.ndim() != 1 || channels != 1) {
    throw py::value_error(py::str("samples must have the shape (frames, {}), got {}")
                              .format(channels, samples.attr("shape")));
  }
  if (motion_g && (motion_g->ndim() != 1 || motion_g->shape(0) != samples.shape(0))) {
    throw py::value_error(py::str("motion_g must have the shape ({},), got {}")
                              .format(samples.shape(0), motion_g->attr("shape")));
  }
  return {static_cast<std::size_t>(samples.shape(0)), samples.data(),
          motion_g ? motion_g->data() : nullptr, out.mutable_data()};
}

void run(Chain& chain, const ChainBlock& block, bool offline) {
  std::optional<py::gil_scoped_release> release;
  if (block.frames >= kReleaseGilFrames) release.emplace();
  offline ? chain.process_offline(block) : chain.process(block);
}

Array process(Chain& chain, const Array& samples, const Motion& motion_g) {
  Array filtered = shaped_like(samples);
  run(chain, block_of(chain, samples, motion_g, filtered), false);
  return filtered;
}

py::tuple split(Chain& chain, const Array& samples, const Motion& motion_g, bool offline) {
  Array filtered = shaped_like(samples), baseline = shaped_like(samples);
  ChainBlock block = block_of(chain, samples, motion_g, filtered);
  block.baseline = baseline.mutable_data();
  run(chain, block, offline);
  return py::make_tuple(filtered, baseline);
}

py::tuple trace(StageChain& chain, const Array& samples, const Motion& motion_g) {
  Array filtered = shaped_like(samples);
  const ChainBlock block = block_of(chain, samples, motion_g, filtered);
  Array rows({block.frames, chain.trace_rows(), chain.channels()});
  chain.process_traced(block, rows.mutable_data());
  return py::make_tuple(filtered, rows);
}

py::bytes save(const Chain& chain) {
  const std::vector<double> state = chain.save();
  return {reinterpret_cast<const char*>(state.data()), state.size() * sizeof(double)};
}

bool restore(Chain& chain, const py::bytes& saved) {
  const std::string_view bytes = saved;
  if (bytes.empty() || bytes.size() % sizeof(double) != 0) return false;
  std::vector<double> state(bytes.size() / sizeof(double));
  std::memcpy(state.data(), bytes.data(), bytes.size());
  return chain.restore(state);
}

std::unique_ptr<StageChain> make_chain(std::size_t channels, double rate_hz, double delay_s,
                                       const std::vector<const Stage*>& designs) {
  StageChain::Stages stages;
  for (const Stage* stage : designs) {
    require(stage != nullptr, "a stage must not be None");
    stages.push_back(stage->clone());
  }
  return std::make_unique<StageChain>(channels, rate_hz, delay_s, std::move(stages));
}

void bind_chains(py::module_& module) {
  py::class_<Chain>(module, "Chain")
      .def("process", process, "samples"_a, "motion_g"_a = py::none())
      .def("split", split, "samples"_a, "motion_g"_a = py::none(), "offline"_a = false)
      .def("soft_reset", &Chain::soft_reset, "gap_s"_a)
      .def("reset", &Chain::reset)
      .def("save", save)
      .def("restore", restore, "state"_a)
      .def_property_readonly("delay_s", &Chain::delay_s)
      .def_property_readonly("smoothing_alpha", &Chain::smoothing_alpha)
      .def_property_readonly("baseline_alpha", &Chain::baseline_alpha);
  py::class_<StageChain, Chain>(module, "StageChain")
      .def(py::init(&make_chain), "channels"_a, "rate_hz"_a, "delay_s"_a, "stages"_a)
      .def_property_readonly("trace_rows", &StageChain::trace_rows)
      .def("trace", trace, "samples"_a, "motion_g"_a = py::none());
  py::class_<ChainSwitch, Chain>(module, "ChainSwitch")
      .def(py::init([](const Chain& first) { return new ChainSwitch(first.clone()); }), "first"_a)
      .def(
          "switch_to", [](ChainSwitch& self, const Chain& next) { self.switch_to(next.clone()); },
          "next"_a);
}

}  // namespace

void bind_filter_stages(py::module_& module);

void bind_filters(py::module_& module) {
  module.def("simd_paths", simd::paths);
  module.def("simd_path", simd::active_path);
  module.def("use_simd_path", simd::use_path, "name"_a);
  bind_filter_stages(module);
  bind_chains(module);
}

}  // namespace ppg
