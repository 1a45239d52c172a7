// The pulse rate by counting the beats of the last 8 s. Every pulse that is there counts, so early
// beats raise the rate and pauses lower it.
#pragma once

#include "vitals/beats/pulse.hpp"
#include "vitals/statistics.hpp"

namespace ppg {

struct BeatCount {
  // A pulse reaches the skin about 0.3 s after the heart has beaten, so these are the heart's 8 s.
  static constexpr double kWindowS = 7.7;

  BeatCount(const Pulses& pulses, double now_s) {
    double weighted_s = 0, squares = 0, all = 0, all_s = 0, certain_s = 0;
    double strengths = 0, strength_squares = 0, latest = 0, latest_s = 0;
    for (const Pulse& pulse : pulses) {
      if (!(pulse.upstroke_s - pulse.interval_s > now_s - kWindowS)) continue;
      const double weight = ramp(pulse.certainty, 0.2, 0.6);
      intervals += weight;
      weighted_s += weight * pulse.interval_s;
      squares += weight * square(pulse.interval_s);
      all += 1;
      all_s += pulse.interval_s;
      certain_s += pulse.certainty * pulse.interval_s;
      strengths += pulse.strength;
      strength_squares += square(pulse.strength);
      if (pulse.upstroke_s > now_s - kWindowS / 2)
        latest += weight, latest_s += weight * pulse.interval_s;
      least_certainty = std::min(least_certainty, pulse.certainty);
    }
    if (!pulses.empty()) silence_s = std::min(kWindowS, now_s - pulses.back().upstroke_s);
    if (all == 0) least_certainty = 0;
    if (intervals == 0) return;
    bpm = 60 * intervals / weighted_s;
    unweighted_bpm = 60 * all / all_s;
    spread = std::sqrt(std::max(0.0, squares * intervals / square(weighted_s) - 1));
    if (latest > 0) latest_bpm = 60 * latest / latest_s;
    strength_spread = std::sqrt(std::max(0.0, strength_squares * all / square(strengths) - 1));
    certainty = certain_s / all_s;
    covered = certain_s / kWindowS;
  }

  double bpm = kUnknown;             // from the intervals that are likely to be true ones
  double unweighted_bpm = kUnknown;  // from all
  double latest_bpm = kUnknown;      // from the second half of the window
  double intervals = 0;
  double spread = 0;  // their standard deviation over their mean
  double strength_spread = 0;
  double certainty = 0, least_certainty = 1;
  double covered = 0;  // the share of the window that true intervals span
  double silence_s = kWindowS;
};

}  // namespace ppg
