// The slope-sum trigger: every rise that is the steepest of its neighbourhood.
#pragma once

#include <optional>

#include "vitals/statistics.hpp"
#include "vitals/traces.hpp"

namespace ppg {

struct Upstroke {
  double at_s;       // the middle of the rise in the filtered trace
  double strength;   // its height
  double level = 0;  // of the trace there
};

// A filtered trace with systole pointing up.
class Wave {
 public:
  static constexpr Slot kHalfRise = 3;  // a rise is summed over 120 ms

  Wave(const Trace& trace, int polarity) : trace_(trace), sign_(polarity) {}

  double height(Slot slot) const { return sign_ * trace_.filtered[slot]; }
  double height_at(double place) const { return sign_ * value_at(trace_.filtered, place); }
  double raw(Slot slot) const { return sign_ * trace_.raw[slot]; }
  double rise(Slot slot) const { return height(slot + kHalfRise) - height(slot - kHalfRise); }
  // The same from the means of `reach` slots on either side, which noise moves less.
  double swell(Slot slot, Slot reach) const {
    double sum = 0;
    for (Slot step = 1; step <= reach; ++step) sum += height(slot + step) - height(slot - step);
    return sum / static_cast<double>(reach);
  }
  double slope(Slot slot) const { return height(slot + 1) - height(slot - 1); }

 private:
  const Trace& trace_;
  double sign_;
};

// From 1 to 0. The dicrotic wave follows the heart's ejection, which lasts 0.4 s at most.
inline double may_be_dicrotic(double lag_s) { return ramp(lag_s, 0.47, 0.39); }

// A sensor that is coupled through a capacitor undershoots after a beat. This much of a rise at
// `depth` below that beat's is only the way back up.
inline double rebound(double lag_s, double depth) {
  return 0.6 * std::max(0.0, depth) * may_be_dicrotic(lag_s);
}

inline constexpr Slot kUpstrokeReach = 7;
// How long after its middle an upstroke is known.
inline constexpr Slot kUpstrokeLag = kUpstrokeReach + Wave::kHalfRise;

inline std::optional<Upstroke> upstroke_at(const Wave& wave, Slot slot) {
  const double rise = wave.rise(slot);
  if (!(rise > rounding_of(wave.raw(slot)))) return std::nullopt;
  for (Slot step = 1; step <= kUpstrokeReach; ++step)
    if (wave.rise(slot + step) > rise || wave.rise(slot - step) >= rise) return std::nullopt;
  const double offset = vertex_offset(wave.rise(slot - 1), rise, wave.rise(slot + 1));
  return Upstroke{seconds_at(static_cast<double>(slot) + offset), rise, wave.height(slot)};
}

}  // namespace ppg
