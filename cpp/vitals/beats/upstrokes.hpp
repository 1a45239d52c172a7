// The slope-sum trigger (Zong et al., 2003): every rise that is the steepest of its neighbourhood.
#pragma once

#include <optional>

#include "vitals/statistics.hpp"
#include "vitals/traces.hpp"

namespace ppg {

// A trace with systole pointing up.
class Wave {
 public:
  static constexpr Slot kHalfRise = 3;  // a rise is summed over 120 ms
  static constexpr Slot kRiseLag = kHalfRise + Trace::kSmoothingLag;

  Wave(const Trace& trace, int polarity) : trace_(trace), sign_(polarity) {}

  double height(Slot slot) const { return sign_ * trace_.smooth[slot]; }
  double raw(Slot slot) const { return sign_ * trace_.raw[slot]; }
  double rise(Slot slot) const { return height(slot + kHalfRise) - height(slot - kHalfRise); }
  double slope(Slot slot) const { return height(slot + 1) - height(slot - 1); }

 private:
  const Trace& trace_;
  double sign_;
};

inline constexpr Slot kUpstrokeReach = 7;
// How long after its middle an upstroke is known.
inline constexpr Slot kUpstrokeLag = kUpstrokeReach + Wave::kRiseLag;

// The time of the upstroke at `slot`, between slots, if there is one. A weak beat on a falling
// trace may not rise at all, so any sign will do.
inline std::optional<double> upstroke_at(const Wave& wave, Slot slot, Slot reach_after) {
  const double rise = wave.rise(slot);
  for (Slot step = 1; step <= kUpstrokeReach; ++step) {
    if (wave.rise(slot - step) >= rise || (step <= reach_after && wave.rise(slot + step) > rise))
      return std::nullopt;
  }
  const double offset = vertex_offset(wave.rise(slot - 1), rise, wave.rise(slot + 1));
  return seconds_at(static_cast<double>(slot) + offset);
}

}  // namespace ppg
