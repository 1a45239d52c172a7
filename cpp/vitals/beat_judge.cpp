#include "vitals/beat_judge.hpp"

namespace ppg {
namespace {

constexpr double kSoundLikeness = 0.8;
constexpr double kSoundRival = 0.8;
constexpr double kTrustedLikeness = 0.86;
constexpr double kTrustedChannel = 0.85;
constexpr double kLeastBalance = 0.5;
constexpr double kPauseShare = 1.6;
constexpr double kHastyShare = 0.5;
constexpr double kPrematureShare = 0.15;
constexpr double kPrematureLikeness = 0.9;

// The highest raw value near where the filtered trace stops rising.
double peak_time_s(const Traces& traces, const Wave& wave, Slot upstroke) {
  Slot top = upstroke;
  const Slot latest = std::min(traces.now - 1, upstroke + slots_in(0.3));
  while (top < latest && wave.height(top + 1) > wave.height(top)) ++top;
  const Slot expected = top - slots_in(traces.delay_s);
  const Slot last = std::min(traces.now - 1, expected + slots_in(0.1));
  Slot peak = expected - 1;
  for (Slot slot = expected; slot <= last; ++slot)
    if (wave.raw(slot) > wave.raw(peak)) peak = slot;
  const double offset = vertex_offset(wave.raw(peak - 1), wave.raw(peak), wave.raw(peak + 1));
  return seconds_at(static_cast<double>(peak) + offset);
}

// The second test of two beats: the steepest rise between them.
double rival_between(const Wave& wave, Slot from, Slot to) {
  double rival = 0;
  for (Slot slot = from + 4; slot <= to - 4; ++slot) {
    const double rise = wave.rise(slot);
    if (rise <= rival || rise < wave.rise(slot - 1) || rise < wave.rise(slot + 1)) continue;
    const double depth = wave.height(from) - wave.height(slot);
    rival = std::max(rival, rise - rebound(seconds_at(slot - from), depth));
  }
  return rival;
}

// A beat much weaker than its neighbour starts later after its trigger, and travels slower.
bool is_timed_well(const Pulse& pulse, const Pulse& previous) {
  const auto [weaker, stronger] = std::minmax(pulse.strength, previous.strength);
  const double change = pulse.interval_s / previous.interval_s;
  return pulse.likeness > kTrustedLikeness && previous.likeness > kTrustedLikeness &&
         weaker > kLeastBalance * stronger && !(change > kPauseShare || change < kHastyShare);
}

Pulse locate(const Traces& traces, const Wave& wave, double upstroke_s) {
  Pulse pulse;
  pulse.upstroke_s = upstroke_s;
  pulse.strength = wave.rise(slot_at(upstroke_s));
  pulse.peak_s = peak_time_s(traces, wave, slot_at(upstroke_s));
  return pulse;
}

}  // namespace

Pulse BeatJudge::judge_alone(const Traces& traces, const Wave& wave, double upstroke_s) const {
  Pulse pulse = locate(traces, wave, upstroke_s);
  pulse.likeness = shape_.upstroke_likeness(wave, upstroke_s);
  return pulse;
}

Pulse BeatJudge::judge(const Traces& traces, const Wave& wave, double upstroke_s,
                       const Pulse& previous, const PulseEvidence& evidence) {
  const Slot from = slot_at(previous.upstroke_s), to = slot_at(upstroke_s);
  const Slot delay = slots_in(traces.delay_s);
  if (traces.any_filled(from - delay - kUpstrokeReach, to - delay + Wave::kHalfRise))
    return judge_alone(traces, wave, upstroke_s);

  Pulse pulse = locate(traces, wave, upstroke_s);
  pulse.interval_s = upstroke_s - previous.upstroke_s;
  const double learning = evidence.has_pulse() ? 0.15 : evidence.is_growing() ? 0.4 : 0.7;
  pulse.cycle_likeness = shape_.add_cycle(wave, previous.upstroke_s, pulse.interval_s, learning);
  pulse.likeness = shape_.upstroke_likeness(wave, upstroke_s);

  const auto [weaker, stronger] = std::minmax(pulse.strength, previous.strength);
  const double rival = rival_between(wave, from, to);
  const double late = late_wave_in(wave, from, to).height / stronger;
  pulse.rival = rival / weaker;
  pulse.may_hide_beat = late_waves_.is_unusual(late);
  late_waves_.learn(late);

  const double cycle = std::isnan(pulse.cycle_likeness) ? pulse.likeness : pulse.cycle_likeness;
  pulse.sound = cycle > kSoundLikeness && pulse.likeness > kSoundLikeness &&
                rival < kSoundRival * previous.strength;
  pulse.trusted = pulse.sound && !pulse.may_hide_beat && is_timed_well(pulse, previous) &&
                  (evidence.merit() == 0 || evidence.likeness() > kTrustedChannel);
  return pulse;
}

std::optional<double> BeatJudge::premature_s(const Wave& wave, const Pulse& previous,
                                             const Upstroke& next) const {
  const LateWave late = late_wave_in(wave, slot_at(previous.upstroke_s), slot_at(next.at_s));
  const double at_s = seconds_at(late.upstroke);
  const double share = late.height / std::max(next.strength, previous.strength);
  const bool early = at_s - previous.upstroke_s < next.at_s - at_s;
  if (early && late_waves_.excess(share) > kPrematureShare &&
      shape_.upstroke_likeness(wave, at_s) > kPrematureLikeness)
    return at_s;
  return std::nullopt;
}

}  // namespace ppg
