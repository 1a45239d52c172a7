// The pulse rate from the beats of the last few seconds.
#pragma once

#include "vitals/pulse.hpp"

namespace ppg {

struct BeatRate {
  double bpm = kUnknown;
  int intervals = 0;
  // Shares of the time that the beats span.
  double share_used = 0;
  double share_in_doubt = 0;  // where a weak beat may have been missed
};

// `now_s` and `since_s` are in the filtered trace.
BeatRate rate_from_beats(const Pulses& pulses, double now_s, double since_s);

}  // namespace ppg
