// What a profile knows of the pulse beforehand. It speeds the first reading up, and may be wrong.
#pragma once

#include "vitals/pulse.hpp"

namespace ppg {

struct PulsePrior {
  int polarity = 0;
  int channel = -1;
  double bpm = kUnknown;
  double amplitude = kUnknown;

  // Only for the first seconds on the sensor, or noise would fit it sooner or later.
  bool holds(double worn_s) const { return bpm > 0 && amplitude > 0 && worn_s < 6; }
  double least_strength() const { return 0.4 * amplitude; }

  // Two beats that are alike, at the usual rate and height, with nothing between them.
  bool fits(const Pulse& pulse, double height) const {
    constexpr double kLikeness = 0.95, kRival = 0.6, kRateFactor = 1.2, kHeightFactor = 2.5;
    const auto within = [](double share, double factor) {
      return share < factor && share * factor > 1;
    };
    return pulse.sound && pulse.likeness > kLikeness && pulse.rival < kRival &&
           within(pulse.interval_s * bpm / 60, kRateFactor) &&
           within(height / amplitude, kHeightFactor);
  }
};

}  // namespace ppg
