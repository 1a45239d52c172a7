// Repeatable noise from 0 to 1.
#pragma once

#include <cstdint>

namespace ppg::testing {

// Without the standard library's distributions and sine, which differ between systems.
struct Noise {
  std::uint32_t state = 1;
  double next() {
    state = state * 1664525u + 1013904223u;
    return (state >> 8) / 16777216.0;
  }
};

}  // namespace ppg::testing
