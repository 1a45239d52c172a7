// One beat of one channel, with what is known of its quality.
#pragma once

#include <deque>

#include "timing/limits.hpp"

namespace ppg {

struct Pulse {
  double upstroke_s = 0;
  double peak_s = 0;
  double strength = 0;            // how far it rises in 120 ms
  double probability = 0;         // that it is a beat
  double correlation = kUnknown;  // of its upstroke with the template

  // Of the cycle that it ends. There is none after a gap or a long pause.
  double interval_s = kUnknown;
  double cycle_correlation = kUnknown;
  double certainty = 0;  // the probability that both ends are beats, and none lies between

  bool sound = false;    // the cycle is certain and has the usual shape
  bool trusted = false;  // and both ends are timed well
};

using Pulses = std::deque<Pulse>;

}  // namespace ppg
