// The last 20 s of every channel, at the one rate that all vitals are worked out at.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "timing/history.hpp"

namespace ppg {

inline constexpr double kAnalysisHz = 50;
inline constexpr std::size_t kTraceSlots = 1024;

constexpr Slot slots_in(double seconds) { return static_cast<Slot>(seconds * kAnalysisHz + 0.5); }
constexpr double seconds_at(double slot) { return slot / kAnalysisHz; }
constexpr double seconds_at(Slot slot) { return static_cast<double>(slot) / kAnalysisHz; }

inline Slot slot_at(double time_s) { return slot_below(time_s * kAnalysisHz + 0.5); }

using Series = History<double, kTraceSlots>;

inline double value_at(const Series& series, double place) {
  const Slot slot = slot_below(place);
  return series[slot] + (place - static_cast<double>(slot)) * (series[slot + 1] - series[slot]);
}

struct Trace {
  static constexpr Slot kSmoothingLag = 2;

  Series raw;
  Series smooth;  // low-passed at 6.5 Hz with zero phase, so it ends kSmoothingLag slots sooner
  History<bool, kTraceSlots> filled;  // made up, to bridge a gap

  void prime(double level) {
    raw.fill(level);
    smooth.fill(level);
  }

  void add(Slot slot, double value, bool made_up) {
    raw[slot] = value;
    filled[slot] = made_up;
    if (made_up) latest_filled_ = slot;
    smooth[slot - kSmoothingLag] =
        ((value + raw[slot - 4]) + 4 * (raw[slot - 1] + raw[slot - 3]) + 6 * raw[slot - 2]) / 16;
  }

  bool any_filled(Slot from, Slot to) const {
    for (Slot slot = from; slot <= std::min(to, latest_filled_); ++slot)
      if (filled[slot]) return true;
    return false;
  }

 private:
  Slot latest_filled_ = -1;
};

struct Traces {
  std::vector<Trace> channels;
  Slot first = 0;
  Slot now = -1;

  double now_s() const { return seconds_at(now); }
};

struct Extent {
  double lowest, highest, mean;
  double range() const { return highest - lowest; }
};

inline Extent extent_of(const Series& series, Slot from, Slot to) {
  Extent extent{series[from], series[from], 0};
  for (Slot slot = from; slot <= to; ++slot) {
    extent.lowest = std::min(extent.lowest, series[slot]);
    extent.highest = std::max(extent.highest, series[slot]);
    extent.mean += series[slot];
  }
  extent.mean /= static_cast<double>(to - from + 1);
  return extent;
}

// Changes this small beside a level are the arithmetic's own.
inline double rounding_of(double level) { return 1e-9 * std::abs(level); }

}  // namespace ppg
