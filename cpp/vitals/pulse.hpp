// One beat of one channel, with what is known of its quality.
#pragma once

#include <deque>

#include "timing/limits.hpp"

namespace ppg {

struct Pulse {
  double upstroke_s = 0;  // in the filtered trace
  double peak_s = 0;      // in the raw one
  double strength = 0;
  double likeness = kUnknown;  // of its upstroke

  // Of the cycle that it ends. NaN after a gap or a pause.
  double interval_s = kUnknown;
  double cycle_likeness = kUnknown;
  double rival = kUnknown;  // the steepest other rise in it, as a share of the weaker beat

  bool may_hide_beat = false;  // a weak wave comes too late to be the dicrotic one
  bool sound = false;          // both ends are beats, and none was missed between
  bool trusted = false;        // and both are timed well
};

using Pulses = std::deque<Pulse>;

}  // namespace ppg
