// The stages that there are. Each is described beside its kernel.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <tuple>
#include <vector>

#include "filters/stage.hpp"

namespace ppg {

std::unique_ptr<Stage> make_step_remover(std::size_t channels, double rate_hz, double ratio);

struct EmaDesign {
  std::vector<double> alpha;  // one for each channel
  bool subtract = false;      // a baseline remover rather than a smoother
  std::optional<double> motion_alpha = std::nullopt;
  Precision precision = Precision::kFloat64;
  bool recentre = true;         // float32 only
  double full_scale = 32768.0;  // Q15 only
};
std::unique_ptr<Stage> make_ema(double rate_hz, const EmaDesign& design);

struct BiquadDesign {
  std::vector<std::array<double, 5>> sections;  // b0, b1, b2, a1, a2
  bool removes_baseline = false;
  Precision precision = Precision::kFloat64;
  bool anchored = true;  // float32 only
};
std::unique_ptr<Stage> make_biquads(std::size_t channels, const BiquadDesign& design);

struct KalmanDesign {
  double dt = 1;  // a frame, in the time unit of the noise constants
  double process_noise = 0.01;
  double measurement_noise = 1;  // at the start
  bool adaptive = true;
  std::size_t window = 100;
  std::optional<std::array<std::size_t, 2>> pair = std::nullopt;  // the coupled channels
  double pulse_coupling = 0;  // correlation of the pair's process noise
  double noise_coupling = 0;  // and of its measurement noise
};
std::unique_ptr<Stage> make_kalman(std::size_t channels, double rate_hz,
                                   const KalmanDesign& design);

// See wavelet_kernel.hpp for the meaning of each field.
struct WaveletDesign {
  std::vector<std::tuple<bool, int, double, double>> steps;
  std::size_t levels;
  double level_gain;
  double threshold_per_median;
  bool soft;
  std::size_t sliding;
  std::size_t window;
  std::size_t hop;
  std::vector<double> taper;
  bool q15 = false;
  double full_scale = 32768.0;
};
std::unique_ptr<Stage> make_wavelet(std::size_t channels, const WaveletDesign& design);

// The taps must be symmetric.
std::unique_ptr<Stage> make_fir(std::size_t channels, std::vector<double> taps);
std::unique_ptr<Stage> make_median(std::size_t channels, std::size_t count);

}  // namespace ppg
