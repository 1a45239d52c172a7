// The pipeline and its thread, for ppgmonitor/engine. Python has checked the values.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstring>
#include <mutex>
#include <utility>

#include "engine/worker.hpp"

namespace py = pybind11;

namespace ppg {
namespace {

using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;
using NoGil = py::call_guard<py::gil_scoped_release>;

std::size_t rows_of(const Doubles& stamps_s, const Doubles& values, std::size_t width) {
  const auto rows = static_cast<std::size_t>(stamps_s.size());
  if (static_cast<std::size_t>(values.size()) != rows * width)
    throw py::value_error("the values do not match the times");
  return rows;
}

std::unique_ptr<Chain> copy_of(const Chain* chain, std::size_t channels) {
  if (chain && chain->channels() != channels)
    throw py::value_error("the chain does not match the channels");
  return chain ? chain->clone() : nullptr;
}

// Frames as (n, width), beats as bytes with only the channels in use, and readings as records.
py::tuple to_python(const Output& output, std::size_t channels) {
  const std::size_t width = frame_width(channels), per_channel = channels * sizeof(double);
  py::array_t<std::uint8_t> beats(
      static_cast<py::ssize_t>(output.beats.size() * (sizeof(BeatFacts) + 2 * per_channel)));
  std::uint8_t* at = beats.mutable_data();
  for (const Beat& beat : output.beats) {
    std::memcpy(at, &beat.facts, sizeof(BeatFacts));
    std::memcpy(at += sizeof(BeatFacts), beat.ac.data(), per_channel);
    std::memcpy(at += per_channel, beat.dc.data(), per_channel);
    at += per_channel;
  }
  const auto readings = static_cast<py::ssize_t>(output.readings.size());
  return py::make_tuple(Doubles({output.frames.size() / width, width}, output.frames.data()), beats,
                        py::array_t<Reading>(readings, output.readings.data()));
}

// Its calls run without the GIL, so a lock keeps a careless second thread from harm.
class LockedPipeline {
 public:
  LockedPipeline(const Sensor& sensor, const Tuning& tuning, const Chain& chain, bool keeps_frames)
      : pipeline_(sensor, tuning, copy_of(&chain, sensor.channels), keeps_frames) {}

  template <class Work>
  auto with(Work&& work) {
    const py::gil_scoped_release no_gil;
    const std::scoped_lock lock(mutex_);
    return work(pipeline_);
  }

  py::tuple collect() {
    return to_python(with([](Pipeline& pipeline) {
                       pipeline.flush();
                       return std::exchange(pipeline.output(), {});
                     }),
                     channels());
  }

  std::size_t channels() const { return pipeline_.channels(); }
  Pipeline& unlocked() { return pipeline_; }

 private:
  Pipeline pipeline_;
  std::mutex mutex_;
};

void bind_values(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(
      Reading, time_s, hr_bpm, spo2_pct, spo2_ratio, resp_per_min, rmssd_ms, sdnn_ms, pnn50_pct,
      prv_used_pct, perfusion_pct, quality, motion_g, motion, tracked_bpm, tracker_confidence,
      input_rate_hz, interpolated_pct, jitter_ms, temperature_c, smoothing_alpha, baseline_alpha,
      state, hr_reason, hr_source, spo2_reason, resp_reason, prv_reason, quality_reason, gate,
      contact, thermal, gaps, dropped_frames, channel, polarity, prv_degraded, slowed,
      temperature_is_skin, hr_uncertainty_bpm, rhythm, rhythm_reason, repaired_frames);
  PYBIND11_NUMPY_DTYPE(BeatFacts, time_s, reported_s, interval_ms, likeness, rise_ms, width_ms,
                       notch_depth, channel, kind);
  module.attr("BEAT_FACTS") = py::dtype::of<BeatFacts>();

  py::class_<Sensor>(module, "Sensor")
      .def(py::init(
          [](double rate_hz, const std::vector<bool>& is_ambient, double lowest, double highest) {
            if (is_ambient.empty() || is_ambient.size() > kMostChannels || !(rate_hz >= 8))
              throw py::value_error("the channels or the rate are out of range");
            return Sensor{is_ambient.size(), rate_hz, is_ambient, lowest, highest};
          }));
  py::class_<Tuning>(module, "Tuning")
      .def(py::init(
          [](int red, int infrared, std::array<double, 3> spo2_curve, int polarity, int channel,
             double bpm) { return Tuning{red, infrared, spo2_curve, {polarity, channel, bpm}}; }));
}

void bind_pipeline(py::module_& module) {
  using Self = LockedPipeline;
  py::class_<Self>(module, "Pipeline")
      .def(py::init<const Sensor&, const Tuning&, const Chain&, bool>())
      .def("push_frames",
           [](Self& self, const Doubles& stamps_s, const Doubles& values) {
             const std::size_t width = self.channels(), rows = rows_of(stamps_s, values, width);
             self.with([&, at_s = stamps_s.data(), frames = values.data()](Pipeline& pipeline) {
               for (std::size_t row = 0; row < rows; ++row)
                 pipeline.push_frame(at_s[row], frames + row * width);
             });
           })
      .def("push_acceleration",
           [](Self& self, const Doubles& stamps_s, const Doubles& values_g) {
             const std::size_t rows = rows_of(stamps_s, values_g, 3);
             self.with([&, at_s = stamps_s.data(), axes_g = values_g.data()](Pipeline& pipeline) {
               for (std::size_t row = 0; row < rows; ++row)
                 pipeline.push_acceleration(at_s[row], axes_g + row * 3);
             });
           })
      .def("push_temperature",
           [](Self& self, double stamp_s, double celsius, bool is_skin) {
             self.with([&](Pipeline& it) { it.push_temperature(stamp_s, {celsius, is_skin}); });
           })
      .def("configure",
           [](Self& self, const Tuning& tuning, const Chain* chain) {
             auto copy = copy_of(chain, self.channels());
             self.with([&](Pipeline& it) { it.configure(tuning, std::move(copy)); });
           })
      .def("collect", &Self::collect)
      .def("finish", [](Self& self) { self.with([](Pipeline& it) { it.finish(); }); })
      .def("save", [](Self& self) { return self.with([](Pipeline& it) { return it.save(); }); })
      .def("restore",
           [](Self& self, const std::vector<double>& state) {
             return self.with([&](Pipeline& it) { return it.restore(state); });
           })
      .def("remember", [](Self& self) { self.with([](Pipeline& it) { it.remember(); }); })
      .def("learn_from",
           [](Self& self, Self& first) {
             self.with([&](Pipeline& it) { it.learn_from(first.unlocked()); });
           })
      .def("delay_s",
           [](Self& self) { return self.with([](Pipeline& it) { return it.delay_s(); }); });
}

void bind_worker(py::module_& module) {
  py::class_<Worker>(module, "Worker")
      .def(py::init([](const Sensor& sensor, const Tuning& tuning, const Chain& chain,
                       const std::vector<double>& state) {
        auto pipeline =
            std::make_unique<Pipeline>(sensor, tuning, copy_of(&chain, sensor.channels), true);
        if (!state.empty()) pipeline->restore(state);
        return std::make_unique<Worker>(std::move(pipeline));
      }))
      .def("push_frames",
           [](Worker& self, const Doubles& stamps_s, const Doubles& values, bool wait) {
             const std::size_t rows = rows_of(stamps_s, values, self.channels());
             const py::gil_scoped_release no_gil;
             self.push_frames(stamps_s.data(), values.data(), rows, wait);
           })
      .def("push_acceleration",
           [](Worker& self, const Doubles& stamps_s, const Doubles& values_g, bool wait) {
             const std::size_t rows = rows_of(stamps_s, values_g, 3);
             const py::gil_scoped_release no_gil;
             self.push_acceleration(stamps_s.data(), values_g.data(), rows, wait);
           })
      .def(
          "push_temperature",
          [](Worker& self, double stamp_s, double celsius, bool is_skin, bool wait) {
            self.push_temperature(stamp_s, {celsius, is_skin}, wait);
          },
          NoGil())
      .def(
          "configure",
          [](Worker& self, const Tuning& tuning, const Chain* chain) {
            self.configure(tuning, copy_of(chain, self.channels()));
          },
          NoGil())
      .def("settle", &Worker::settle, NoGil())
      .def("poll", [](Worker& self) { return to_python(self.poll(), self.channels()); })
      .def("finish",
           [](Worker& self) {
             const Output output = [&] {
               const py::gil_scoped_release no_gil;
               return self.finish();
             }();
             return to_python(output, self.channels());
           })
      .def("save",
           [](const Worker& self) {
             if (!self.finished_pipeline())
               throw std::runtime_error("the state can be saved only after finish()");
             return self.finished_pipeline()->save();
           })
      .def("load",
           [](const Worker& self) {
             const Load load = self.load();
             return py::make_tuple(load.frames, load.input_overruns, load.output_overruns,
                                   load.busy_s, load.latency_s);
           })
      .def("delay_s", &Worker::delay_s);

  // For a device that sends no wave, and so has no pipeline to judge its heat.
  py::class_<ThermalWatch>(module, "ThermalWatch")
      .def(py::init())
      .def("add", [](ThermalWatch& self, double time_s, double celsius,
                     bool is_skin) { self.add(time_s, {celsius, is_skin}); })
      .def("at", [](const ThermalWatch& self, double now_s) {
        const Temperature temperature = self.temperature(now_s);
        return py::make_tuple(static_cast<int>(self.state(now_s, false)), temperature.celsius,
                              temperature.is_skin);
      });
}

}  // namespace

void bind_engine(py::module_& module) {
  bind_values(module);
  bind_pipeline(module);
  bind_worker(module);
}

}  // namespace ppg
