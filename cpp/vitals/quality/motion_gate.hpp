// The motion gate, which pauses the vitals that motion would falsify.
#pragma once

#include "vitals/beats/pulse_channel.hpp"
#include "vitals/states.hpp"

namespace ppg {

class MotionGate {
 public:
  // From an accelerometer. The gate closes at 0.1 g.
  static double level_of(double motion_g) { return motion_g / (motion_g + kClosingG); }

  // Without one: swings far beyond the pulse's own, the more so when beats have lost their shape.
  static double level_of(const PulseChannel& channel) {
    if (std::isnan(channel.usual_strength())) return 0;
    const double swing = channel.swing(slots_in(0.6));
    const double latest = channel.pulses().empty() ? 0 : channel.pulses().back().cycle_correlation;
    const double allowed = 1.2 + 0.5 * ramp(latest, 0.6, 0.9);
    const double excess = std::max(0.0, swing / channel.usual_strength() - allowed);
    return excess / (excess + kClosingExcess);
  }

  void update(double now_s, double level) {
    const double fading = std::min(1.0, (now_s - updated_s_) / kFadingS);
    level_ = std::max(level, level_ + fading * (level - level_));
    updated_s_ = now_s;
    if (level_ >= (closed() ? kOpenLevel : kCloseLevel)) {
      state_ = Gate::kGated;
      gated_s_ = now_s;
    } else if (now_s - gated_s_ < kRecoveryS) {
      state_ = Gate::kRecovering;
    } else {
      const double bar = state_ == Gate::kStill ? kMovingLevel : kStillLevel;
      state_ = level_ >= bar ? Gate::kMoving : Gate::kStill;
    }
    if (state_ != Gate::kStill) moved_s_ = now_s;
  }

  Gate state() const { return state_; }
  double level() const { return level_; }
  bool closed() const { return state_ == Gate::kGated || state_ == Gate::kRecovering; }
  // When it last was gated, and last was anything but still.
  double gated_s() const { return gated_s_; }
  double moved_s() const { return moved_s_; }

 private:
  static constexpr double kClosingG = 0.1;
  static constexpr double kClosingExcess = 1.0;
  static constexpr double kCloseLevel = 0.5, kOpenLevel = 0.4;
  static constexpr double kMovingLevel = 0.25, kStillLevel = 0.2;
  static constexpr double kFadingS = 0.6;
  static constexpr double kRecoveryS = 2;

  Gate state_ = Gate::kStill;
  double level_ = 0;
  double updated_s_ = kLongAgo;
  double gated_s_ = kLongAgo;
  double moved_s_ = kLongAgo;
};

}  // namespace ppg
