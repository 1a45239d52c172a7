// What the vitals are told about the sensor and its user.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "timing/limits.hpp"

namespace ppg {

// How many counts the smallest ADC of 8 to 24 bits has that could give `level`, or NaN.
inline double adc_counts(double level) {
  if (level < 250 || level > 1 << 24) return kUnknown;
  return std::exp2(std::ceil(std::log2(level + 0.5)));
}

struct Sensor {
  std::size_t channels = 1;
  double rate_hz = 100;
  std::vector<bool> is_ambient;  // per channel; may be empty
  double lowest = kUnknown;      // the ADC's limits
  double highest = kUnknown;

  // Where the limits are not known, those of an ADC of 8 to 24 bits.
  bool clips(double level) const {
    if (!std::isnan(highest)) return level >= highest - 1e-4 * (highest - lowest);
    const double top = adc_counts(level) - 1;
    return std::abs(level - top) < 1e-4 * top;
  }
};

// What a profile knows of the pulse beforehand. It speeds the first reading up, and may be wrong.
struct PulsePrior {
  int polarity = 0;
  int channel = -1;
  double bpm = kUnknown;
};

struct Tuning {
  bool has_red_and_infrared() const { return red >= 0 && infrared >= 0; }

  int red = -1;
  int infrared = -1;
  std::array<double, 3> spo2_curve{110, -25, 0};
  PulsePrior prior;
};

}  // namespace ppg
