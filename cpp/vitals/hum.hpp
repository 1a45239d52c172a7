// Tells mains hum that the sample rate has folded into the pulse band from a pulse.
#pragma once

#include "vitals/upstrokes.hpp"

namespace ppg {

// A pulse at such a rate still has its harmonics, where hum mirrors itself half a period later.
inline bool is_hum(const Wave& wave, Slot now, double bpm, double rate_hz) {
  constexpr double kMainsToleranceHz = 0.1;
  constexpr double kPureTone = 0.97;

  const auto aliases = [&](double mains_hz) {
    return std::abs(std::abs(std::remainder(mains_hz, rate_hz)) - bpm / 60) < kMainsToleranceHz;
  };
  if (!aliases(50) && !aliases(60)) return false;
  const double half_period = 30 / bpm * kAnalysisHz;
  Correlation mirror;
  for (Slot slot = now - slots_in(2); slot < now; ++slot)
    mirror.add(wave.height(slot), -wave.height_at(static_cast<double>(slot) - half_period));
  return mirror.r() > kPureTone;
}

}  // namespace ppg
