// The pulse rate from the beats of the last 8 s.
#pragma once

#include <vector>

#include "vitals/pulse.hpp"
#include "vitals/statistics.hpp"

namespace ppg {

struct BeatRate {
  double bpm = kUnknown;
  double share_used = 0;  // of the time that the beats span
};

// Odd intervals count when their beats are sound, so an irregular rhythm is followed. `now_s` and
// `since_s` are in the filtered trace.
inline BeatRate rate_from_beats(const Pulses& pulses, double now_s, double since_s) {
  constexpr double kWindowS = 7.8;
  constexpr double kUsualShare = 0.22;
  constexpr double kLeastSilenceS = 2.6;

  const double from_s = std::max(now_s - kWindowS, since_s - 0.01);
  const auto counts = [&](const Pulse& pulse) {
    return pulse.upstroke_s - pulse.interval_s >= from_s;
  };
  std::vector<double> intervals_s;
  for (const Pulse& pulse : pulses)
    if (counts(pulse)) intervals_s.push_back(pulse.interval_s);
  const double usual_s = median(intervals_s);

  double count = 0, used_s = 0, all_s = 0, latest_s = kLongAgo;
  for (const Pulse& pulse : pulses) {
    if (!counts(pulse)) continue;
    all_s += pulse.interval_s;
    if (!pulse.sound && std::abs(pulse.interval_s / usual_s - 1) > kUsualShare) continue;
    count += 1;
    used_s += pulse.interval_s;
    latest_s = pulse.upstroke_s;
  }
  if (count < 2 || now_s - latest_s > std::max(kLeastSilenceS, 1.8 * usual_s)) return {};
  return {60 * count / used_s, used_s / all_s};
}

}  // namespace ppg
