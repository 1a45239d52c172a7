// Takes gravity out of an accelerometer's samples, and keeps them for the rate tracker.
#pragma once

#include <array>
#include <cmath>

#include "timing/limits.hpp"
#include "timing/resampler.hpp"
#include "vitals/statistics.hpp"

namespace ppg {

using Axes = std::array<double, 3>;

class Accelerometer {
 public:
  static constexpr double kRateHz = 25;

  void add(double time_s, const Axes& axes_g) {
    const double step_s = time_s - latest_s_;
    const bool plausible = std::abs(axes_g[0]) + std::abs(axes_g[1]) + std::abs(axes_g[2]) < 1e4;
    if (!(step_s > 0) || !plausible) return;
    latest_s_ = time_s;
    if (step_s > kLongestGapS) start(time_s, axes_g);
    double power = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      gravity_g_[axis] += weight(step_s, kGravityS) * (axes_g[axis] - gravity_g_[axis]);
      power += square(axes_g[axis] - gravity_g_[axis]);
    }
    power_ += weight(step_s, kSmoothingS) * (power - power_);
    motion_g_ = std::sqrt(power_);
    resampler_.add(time_s, axes_g.data(), [&](Slot slot, const double* values) {
      history_[newest_ = slot] = {values[0], values[1], values[2]};
    });
  }

  // The RMS acceleration without gravity, or NaN when the samples have stopped coming.
  double motion_g(double now_s) const { return now_s - latest_s_ < kStaleS ? motion_g_ : kUnknown; }

  // Slots at kRateHz. One that has no sample reads as the nearest that has.
  Slot newest() const { return newest_; }
  const Axes& at(Slot slot) const { return history_[std::clamp(slot, oldest_, newest_)]; }

 private:
  static constexpr double kGravityS = 0.5;
  static constexpr double kSmoothingS = 0.4;
  static constexpr double kLongestGapS = 3;
  static constexpr double kStaleS = 4;

  static double weight(double step_s, double time_constant_s) {
    return std::min(step_s, 1.0) / (std::min(step_s, 1.0) + time_constant_s);
  }

  void start(double time_s, const Axes& axes_g) {
    gravity_g_ = axes_g;
    power_ = 0;
    resampler_.restart();
    oldest_ = newest_ = slot_below(time_s * kRateHz);
    history_[oldest_] = axes_g;
  }

  Resampler resampler_{3, kRateHz, kRateHz};
  History<Axes, 512> history_;
  Slot oldest_ = 0, newest_ = 0;
  Axes gravity_g_{};
  double power_ = 0, motion_g_ = 0;
  double latest_s_ = kLongAgo;
};

}  // namespace ppg
