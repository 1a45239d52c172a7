// The stages that there are. Each is described in the file of its name.
#pragma once

#include <array>
#include <memory>
#include <optional>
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

}  // namespace ppg
