// Measures how the frames really come: their rate, jitter and gaps.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "timing/limits.hpp"

namespace ppg {

struct InputTiming {
  double rate_hz = kUnknown;
  double interpolated_pct = 0;
  double jitter_ms = 0;
  std::int32_t gaps = 0;
  std::int32_t dropped_frames = 0;
  std::int32_t repaired_frames = 0;
  bool slowed = false;
};

class RateWatch {
 public:
  explicit RateWatch(double grid_rate_hz) : grid_rate_hz_(grid_rate_hz) {}

  void count_step(double step_s) {
    ++second_.steps;
    second_.sum_s += step_s;
    second_.squares += step_s * step_s;
  }
  void count_grid_frame(bool interpolated) {
    ++second_.frames;
    second_.interpolated += interpolated;
  }
  void count_gap() { add_one(timing_.gaps); }
  void count_repaired() { add_one(timing_.repaired_frames); }
  void count_dropped() { add_one(timing_.dropped_frames); }

  // The figures of the second that has just ended.
  const InputTiming& close_second() {
    timing_.rate_hz = second_.steps > 0 ? second_.steps / second_.sum_s : kUnknown;
    timing_.interpolated_pct = 100 * second_.interpolated / std::max(1.0, second_.frames);
    timing_.jitter_ms = 0;
    if (second_.steps > 0) {
      const double mean_s = second_.sum_s / second_.steps;
      const double variance = second_.squares / second_.steps - mean_s * mean_s;
      timing_.jitter_ms = 1000 * std::sqrt(std::max(0.0, variance));
    }
    if (second_.sum_s > kLeastSpanS) {
      const double share = timing_.slowed ? kRecoveredShare : kSlowedShare;
      timing_.slowed = timing_.rate_hz < share * grid_rate_hz_;
    }
    second_ = {};
    return timing_;
  }

 private:
  static constexpr double kSlowedShare = 0.72;
  static constexpr double kRecoveredShare = 0.85;
  static constexpr double kLeastSpanS = 0.4;

  static void add_one(std::int32_t& count) { count += count < INT32_MAX; }

  struct Tally {
    double steps = 0, sum_s = 0, squares = 0, frames = 0, interpolated = 0;
  };

  double grid_rate_hz_;
  Tally second_;
  InputTiming timing_;
};

}  // namespace ppg
