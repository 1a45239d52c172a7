// What the vitals are told about the sensor and its user.
#pragma once

#include <array>
#include <vector>

#include "vitals/pulse_prior.hpp"

namespace ppg {

struct Sensor {
  std::size_t channels = 1;
  double rate_hz = 100;
  std::vector<bool> is_ambient;  // per channel; may be empty
  double lowest = kUnknown;      // the converter's limits
  double highest = kUnknown;
};

struct Tuning {
  int red = -1;
  int infrared = -1;
  std::array<double, 3> spo2_curve{110, -25, 0};
  PulsePrior prior;
};

}  // namespace ppg
