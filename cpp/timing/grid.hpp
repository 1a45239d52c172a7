// Puts frames with any times onto the engine's even grid.
#pragma once

#include <cstdint>
#include <vector>

#include "timing/history.hpp"
#include "timing/limits.hpp"

namespace ppg {

// The bits match FrameFlag in ppgmonitor/model/states.py.
enum FrameFlag : std::uint8_t {
  kInterpolated = 1,
  kHeld = 2,
  kResumed = 4,
  kGated = 8,
  kRepaired = 16
};

class GridSink {
 public:
  virtual void take_frame(double time_s, const double* values, std::uint8_t flags) = 0;

 protected:
  ~GridSink() = default;
};

class Grid {
 public:
  static constexpr double kLongestSplineS = 0.1;
  static constexpr double kLongestHoldS = 0.5;

  Grid(std::size_t channels, double rate_hz, GridSink& sink);

  // Whether a step between two frames is too long for the spline.
  bool is_gap(double step_s) const;
  // Times must rise and values be finite.
  void add(double time_s, const double* values);
  // Emits the frames that were waiting for later input.
  void flush() { emit_ready(true); }

 private:
  // Enough for a 2,000 Hz input under the kernel of a 20 Hz grid.
  static constexpr std::size_t kKnots = 512;

  void move_to(Slot slot) {
    next_slot_ = slot;
    next_s_ = static_cast<double>(slot) / rate_hz_;
  }
  double* knot(Slot index) {
    return &knot_values_[(static_cast<std::size_t>(index) % kKnots) * channels_];
  }
  void emit(const double* values, std::uint8_t flags);
  void cross_gap(double time_s, double missing_s);
  void emit_ready(bool at_end);
  bool emit_average(double time_s, bool at_end);
  bool emit_spline(double time_s, bool at_end);

  std::size_t channels_;
  double rate_hz_;
  double period_s_;
  double snap_s_;
  GridSink& sink_;

  History<double, kKnots> knot_times_s_;
  std::vector<double> knot_values_;
  Slot first_knot_ = 0;  // since the last gap
  Slot last_knot_ = -1;
  Slot right_knot_ = 0;  // the first at or after the next grid frame
  double input_period_s_;

  Slot next_slot_ = 0;
  double next_s_ = 0;
  std::uint8_t next_flags_ = 0;
};

}  // namespace ppg
