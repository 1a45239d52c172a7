// A function for each kind of stage, taking its finished design.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "filters/stages.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace ppg {
namespace {

Precision precision_named(std::string_view name) {
  if (name == "float32") return Precision::kFloat32;
  if (name == "q15") return Precision::kQ15;
  require(name == "float64", "precision must be float64, float32 or q15");
  return Precision::kFloat64;
}

auto ema(double rate_hz, std::vector<double> alpha, bool subtract,
         std::optional<double> motion_alpha, std::string_view precision, bool recentre,
         double full_scale) {
  return make_ema(rate_hz, {std::move(alpha), subtract, motion_alpha, precision_named(precision),
                            recentre, full_scale});
}

auto biquads(std::size_t channels, std::vector<std::array<double, 5>> sections,
             bool removes_baseline, std::string_view precision, bool anchored) {
  return make_biquads(
      channels, {std::move(sections), removes_baseline, precision_named(precision), anchored});
}

auto kalman(std::size_t channels, double rate_hz, double dt, double process_noise,
            double measurement_noise, bool adaptive, std::size_t window,
            std::optional<std::array<std::size_t, 2>> pair, double pulse_coupling,
            double noise_coupling) {
  return make_kalman(channels, rate_hz,
                     {dt, process_noise, measurement_noise, adaptive, window, pair, pulse_coupling,
                      noise_coupling});
}

auto wavelet(std::size_t channels, decltype(WaveletDesign::steps) steps, std::size_t levels,
             double level_gain, double threshold_per_median, bool soft, std::size_t sliding,
             std::size_t window, std::size_t hop, std::vector<double> taper, bool q15,
             double full_scale) {
  return make_wavelet(channels, {std::move(steps), levels, level_gain, threshold_per_median, soft,
                                 sliding, window, hop, std::move(taper), q15, full_scale});
}

}  // namespace

void bind_filter_stages(py::module_& module) {
  py::class_<Stage>(module, "Stage");
  module.def("step_remover", make_step_remover, "channels"_a, "rate_hz"_a, "ratio"_a);
  module.def("ema", ema, "rate_hz"_a, "alpha"_a, "subtract"_a, "motion_alpha"_a = py::none(),
             "precision"_a = "float64", "recentre"_a = true, "full_scale"_a = 32768.0);
  module.def("biquads", biquads, "channels"_a, "sections"_a, "removes_baseline"_a = false,
             "precision"_a = "float64", "anchored"_a = true);
  module.def("kalman", kalman, "channels"_a, "rate_hz"_a, "dt"_a, "process_noise"_a,
             "measurement_noise"_a, "adaptive"_a, "window"_a, "pair"_a, "pulse_coupling"_a,
             "noise_coupling"_a);
  module.def("wavelet", wavelet, "channels"_a, "steps"_a, "levels"_a, "level_gain"_a,
             "threshold_per_median"_a, "soft"_a, "sliding"_a, "window"_a, "hop"_a, "taper"_a,
             "q15"_a, "full_scale"_a);
  module.def("fir", make_fir, "channels"_a, "taps"_a);
  module.def("median", make_median, "channels"_a, "count"_a);
}

}  // namespace ppg
