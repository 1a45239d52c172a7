// The networks' inputs as the engine makes them, for the scripts in training/.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "engine/pipeline.hpp"
#include "vitals/beats/beat_inputs.hpp"

namespace py = pybind11;

namespace ppg {
namespace {

using Values = py::array_t<double, py::array::c_style | py::array::forcecast>;

py::array_t<std::int16_t> to_array(const std::vector<Row>& rows) {
  return py::array_t<std::int16_t>({rows.size(), kNetworkWidth},
                                   reinterpret_cast<const std::int16_t*>(rows.data()));
}

Values to_array(const std::vector<double>& values) {
  return Values(static_cast<py::ssize_t>(values.size()), values.data());
}

py::array_t<std::int16_t> beat_inputs(const Values& values, double rate_hz) {
  Resampler resampler(1, kAnalysisHz, rate_hz);
  const auto trace = std::make_unique<Trace>();
  BeatInputs inputs;
  std::vector<Row> rows;
  for (py::ssize_t frame = 0; frame < values.size(); ++frame) {
    // The first slot follows the first frame, so it is slot 0 if that comes just before 0 s.
    const double time_s = static_cast<double>(frame) / rate_hz - 1e-6;
    resampler.add(time_s, values.data() + frame, [&](Slot slot, const double* value) {
      if (slot == 0) trace->raw.fill(*value);
      trace->raw[slot] = *value;
      if (slot % kStepSlots == 0) rows.push_back(inputs.row_at(*trace, slot, 0, 1));
    });
  }
  return to_array(rows);
}

// Runs a whole clip. `axes_g` is empty, or has a row for each frame. Returns the times at which the
// network was asked, its rows of inputs, and the probe's counted rates.
py::tuple probe_inputs(const Sensor& sensor, const Chain& chain, const Values& times_s,
                       const Values& values, const Values& axes_g, const std::string& network) {
  const auto frames = static_cast<std::size_t>(times_s.size());
  if (static_cast<std::size_t>(values.size()) != frames * sensor.channels ||
      chain.channels() != sensor.channels ||
      (axes_g.size() != 0 && static_cast<std::size_t>(axes_g.size()) != 3 * frames))
    throw py::value_error("the values do not match the times");
  Probe probe{network == "rate"     ? Probe::kRate
              : network == "rhythm" ? Probe::kRhythm
                                    : Probe::kBreathing,
              {},
              {},
              {}};
  const auto pipeline = std::make_unique<Pipeline>(sensor, Tuning{}, chain.clone(), false);
  pipeline->attach(probe);
  for (std::size_t frame = 0; frame < frames; ++frame) {
    const double time_s = times_s.data()[frame];
    if (axes_g.size() != 0) pipeline->push_acceleration(time_s, axes_g.data() + 3 * frame);
    pipeline->push_frame(time_s, values.data() + frame * sensor.channels);
  }
  return py::make_tuple(to_array(probe.times_s), to_array(probe.rows), to_array(probe.counted_bpm));
}

py::list rates_of(std::size_t first_bin, std::size_t bins, double per_bin) {
  py::list rates;
  for (std::size_t bin = first_bin; bin < first_bin + bins; ++bin)
    rates.append(per_bin * static_cast<double>(bin));
  return rates;
}

}  // namespace

void bind_training(py::module_& module) {
  module.attr("NETWORK_WIDTH") = kNetworkWidth;
  module.attr("NETWORK_UNIT") = 1 << kActivationBits;
  module.attr("NETWORK_WEIGHT_UNIT") = 1 << kWeightBits;
  module.attr("RATE_BINS_BPM") =
      rates_of(RateObserver::kFirstBin, RateObserver::kRates, RateObserver::kBpmPerBin);
  module.attr("BREATHING_BINS_PER_MIN") =
      rates_of(Breathing::kFirstBin, Breathing::kBins, Breathing::kRatePerBin);
  module.def("beat_inputs", &beat_inputs);
  module.def("probe_inputs", &probe_inputs);
}

}  // namespace ppg
