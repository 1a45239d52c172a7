#include "vitals/beat_rate.hpp"

#include <vector>

#include "vitals/upstrokes.hpp"

namespace ppg {
namespace {

// A slow, regular pulse gets a longer window, to even out the swing that each breath gives it.
constexpr double kShortestWindowS = 7.4;
constexpr double kLongestWindowS = 15;
constexpr double kSlowS = 0.8;
constexpr double kSlowestS = 1.0;
constexpr double kUsualShare = 0.22;
constexpr double kRoomyShare = 1.15;
constexpr double kPauseShare = 1.7;

constexpr double kTurnRatio = 1.15;
constexpr double kTurnShare = 0.7;
constexpr double kLeastSilenceS = 2.6;

bool begins_after(const Pulse& pulse, double time_s) {
  return pulse.upstroke_s - pulse.interval_s >= time_s;
}

double usual_interval_s(const Pulses& pulses, double from_s) {
  std::vector<double> intervals_s;
  intervals_s.reserve(pulses.size());
  for (const Pulse& pulse : pulses)
    if (begins_after(pulse, from_s)) intervals_s.push_back(pulse.interval_s);
  return median(intervals_s);
}

// Strong and weak by turns, and so fast that the weak ones may be dicrotic waves.
bool seems_doubled(const Pulses& pulses, double from_s, double usual_s) {
  if (may_be_dicrotic(usual_s) == 0) return false;
  int steps = 0, turns = 0;
  double before = 1;
  for (std::size_t index = 1; index < pulses.size(); ++index) {
    const double ratio = pulses[index].strength / pulses[index - 1].strength;
    if (begins_after(pulses[index], from_s)) {
      steps += 1;
      turns += (ratio > kTurnRatio && before * kTurnRatio < 1) ||
               (before > kTurnRatio && ratio * kTurnRatio < 1);
    }
    before = ratio;
  }
  return steps > 4 && turns > kTurnShare * steps;
}

}  // namespace

// Odd intervals count when their beats are sound, so an irregular rhythm is followed.
BeatRate rate_from_beats(const Pulses& pulses, double now_s, double since_s) {
  const auto start_of = [&](double window_s) { return std::max(now_s - window_s, since_s - 0.01); };
  const double usual_s = usual_interval_s(pulses, start_of(kShortestWindowS));
  if (std::isnan(usual_s) || seems_doubled(pulses, start_of(kShortestWindowS), usual_s)) return {};
  const auto is_odd = [&](const Pulse& pulse) {
    return std::abs(pulse.interval_s / usual_s - 1) > kUsualShare;
  };
  double from_s =
      start_of(std::lerp(kShortestWindowS, kLongestWindowS, ramp(usual_s, kSlowS, kSlowestS)));
  if (std::ranges::any_of(
          pulses, [&](const Pulse& pulse) { return begins_after(pulse, from_s) && is_odd(pulse); }))
    from_s = start_of(kShortestWindowS);

  int count = 0;

  double used_s = 0, doubted_s = 0, all_s = 0, latest_s = kLongAgo;
  for (const Pulse& pulse : pulses) {
    if (!begins_after(pulse, from_s)) continue;
    all_s += pulse.interval_s;

    if (pulse.may_hide_beat && pulse.interval_s > kRoomyShare * usual_s)
      doubted_s += pulse.interval_s;

    // A beat too weak to reach the sensor doubles an interval.
    const bool skipped = pulse.interval_s > kPauseShare * usual_s;
    if (skipped || (is_odd(pulse) && (!pulse.sound || pulse.may_hide_beat))) continue;
    count += 1;
    used_s += pulse.interval_s;
    latest_s = pulse.upstroke_s;
  }
  if (now_s - latest_s > std::max(kLeastSilenceS, 1.8 * usual_s)) return {};
  return {60 * count / used_s, count, used_s / all_s, doubted_s / all_s};
}

}  // namespace ppg
