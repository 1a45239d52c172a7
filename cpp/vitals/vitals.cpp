#include "vitals/vitals.hpp"

namespace ppg {
namespace {

constexpr Slot kGateSlots = 10;
constexpr double kSwitchMerit = 0.3;
constexpr double kSpectrumMerit = 3;
constexpr double kSettlingS = 8;
constexpr double kInStepShare = 0.2;  // of the tracked period, for a beat in motion
constexpr double kPlainLikeness = 0.8;
constexpr double kVacantS = 5;
constexpr double kShakenS = 5;
constexpr double kWeakPerfusionPct = 0.1;
constexpr double kNoisyQuality = 0.6;

SignalState state_for(Reason reason) {
  switch (reason) {
    case Reason::kNone:
      return SignalState::kMeasuring;
    case Reason::kSettling:
      return SignalState::kStarting;
    case Reason::kNoContact:
      return SignalState::kNoContact;
    case Reason::kSaturated:
      return SignalState::kSaturated;
    case Reason::kMotion:
      return SignalState::kMotion;
    default:
      return SignalState::kNoPulse;
  }
}

}  // namespace

Vitals::Vitals(const Sensor& sensor, const Tuning& tuning, const Accelerometer& accelerometer,
               Tracks* tracks)
    : sensor_(sensor),
      accelerometer_(accelerometer),
      contacts_(sensor.channels),
      rate_(sensor, tracks ? &tracks->pulse : nullptr),
      breathing_track_(tracks ? &tracks->breathing : nullptr) {
  traces_.channels.resize(sensor.channels);
  for (std::size_t channel = 0; channel < sensor.channels; ++channel) {
    channels_.emplace_back(traces_, channel);
    if (channel >= sensor.is_ambient.size() || !sensor.is_ambient[channel])
      searched_.push_back(channel);
  }
  if (!searched_.empty()) best_ = searched_.front();
  tune(tuning);
}

void Vitals::tune(const Tuning& tuning) {
  if (tuning.red != tuning_.red || tuning.infrared != tuning_.infrared) wearer_.oximeter = {};
  tuning_ = tuning;
  for (std::size_t channel : searched_) {
    channels_[channel].expect(tuning.prior);
    if (static_cast<int>(channel) == tuning.prior.channel && !best().has_pulse()) best_ = channel;
  }
}

void Vitals::add(const Input& input, std::vector<Beat>& beats) {
  const bool first = traces_.now < traces_.first;
  if (first) {
    traces_.first = input.slot;
    wearer_.arrived_s = seconds_at(input.slot);
  }
  traces_.now = input.slot;
  traces_.filled[input.slot] = input.filled;
  for (std::size_t channel = 0; channel < sensor_.channels; ++channel) {
    Trace& trace = traces_.channels[channel];
    if (first) {
      trace.raw.fill(input.raw[channel]);
      trace.filtered.fill(input.filtered[channel]);
    }
    trace.raw[input.slot] = input.raw[channel];
    trace.filtered[input.slot] = input.filtered[channel];
  }
  motion_g_ = input.motion_g;
  if (input.slot % kGateSlots == 0) {
    gate_.update(traces_.now_s(), std::isnan(motion_g_) ? MotionGate::level_of(best())
                                                        : MotionGate::level_of(motion_g_));
  }
  bool found = false;
  for (std::size_t channel : searched_) found |= channels_[channel].advance();
  if (!found) return;
  choose_channel();
  report_beats(input.known_s, beats);
}

// Without an accelerometer, only what closes the gate counts as motion.
double Vitals::moved_s() const { return std::isnan(motion_g_) ? gate_.gated_s() : gate_.moved_s(); }

bool Vitals::shaken() const {
  return !std::isnan(motion_g_) && moved_s() >= traces_.now_s() - kShakenS;
}

void Vitals::watch_contact() {
  const bool was_worn = contacts_[best_].usable();
  for (std::size_t channel : searched_) {
    const bool was_usable = contacts_[channel].usable();
    contacts_[channel].update(traces_, channel, channels_[channel], sensor_);
    if (was_usable != contacts_[channel].usable() && !channels_[channel].has_pulse())
      channels_[channel].forget();
    if (was_usable && !contacts_[channel].usable()) channels_[channel].forget();
  }
  choose_channel();
  if (was_worn && contacts_[best_].usable()) return;
  wearer_ = {breathing_track_, traces_.now_s()};
}

void Vitals::choose_channel() {
  const auto worth = [&](std::size_t channel) {
    if (!contacts_[channel].usable()) return -10.0;
    if (channels_[channel].has_pulse()) return 10 + channels_[channel].evidence().merit();
    return channels_[channel].evidence().merit() + kSpectrumMerit * rate_.share_in(channel);
  };
  double best_worth = worth(best_) + kSwitchMerit;
  for (std::size_t channel : searched_) {
    if (worth(channel) <= best_worth) continue;
    best_worth = worth(channel);
    best_ = channel;
    wearer_.breathing.marks().interrupt();
  }
}

// Without an accelerometer, a large beat after a pause closes the gate too, so shape is enough.
bool Vitals::stands_in_motion(const Pulse& pulse) const {
  const bool in_step = std::abs(pulse.interval_s / rate_.period_s() - 1) < kInStepShare;
  const bool shapely = pulse.likeness > kPlainLikeness;
  return std::isnan(motion_g_) ? in_step || shapely : pulse.trusted || (in_step && shapely);
}

void Vitals::report_beats(double known_s, std::vector<Beat>& beats) {
  if (!rate_.believes_beats(best(), shaken()) || !contacts_[best_].usable()) return;
  const double since_s =
      std::max(best().has_pulse() ? best().evidence().since_s() - 0.01 : kLongAgo,
               traces_.now_s() - (shaken() ? 2 : 12));
  const Pulses& pulses = best().pulses();
  auto pulse = pulses.end();
  while (pulse != pulses.begin() && (pulse - 1)->peak_s > reported_peak_s_ + 0.18 &&
         (pulse - 1)->upstroke_s > since_s)
    --pulse;
  for (; pulse != pulses.end(); ++pulse) {
    if (pulse->peak_s < reported_peak_s_ + 0.1) continue;
    if (gate_.gated_s() >= pulse->upstroke_s && !stands_in_motion(*pulse)) continue;
    Beat beat;
    beat.facts.time_s = pulse->peak_s;
    beat.facts.reported_s = known_s;
    beat.facts.channel = static_cast<std::int64_t>(best_);
    beat.facts.likeness = pulse->likeness;
    const double began_s = pulse->peak_s - pulse->interval_s;
    const bool follows = std::abs(began_s - reported_peak_s_) < 0.2;
    const bool still = !(gate_.gated_s() >= began_s);
    if (pulse->trusted && follows && still) beat.facts.interval_ms = 1000 * pulse->interval_s;
    wearer_.variability.add(pulse->peak_s, beat.facts.interval_ms);
    if (pulse->sound && still) {
      const Cycle cycle(traces_, best().wave(), *pulse);
      cycle.describe(beat, best().polarity());
      wearer_.oximeter.add(cycle, beat, sensor_, tuning_);
      if (!std::isnan(beat.facts.width_ms))
        wearer_.breathing.marks().add(cycle.middle_s(),
                                      cycle.breath_marks(beat, best().polarity()));
    }
    reported_peak_s_ = pulse->peak_s;
    beats.push_back(beat);
  }
}

void Vitals::report(Reading& reading, std::vector<Beat>& beats) {
  if (traces_.now >= traces_.first) {
    for (std::size_t channel : searched_) {
      channels_[channel].each_second(gate_.closed());
      channels_[channel].advance();
    }
    watch_contact();
  }
  reading.channel = static_cast<std::int16_t>(best_);
  reading.polarity = static_cast<std::int16_t>(best().has_pulse() ? best().polarity() : 0);
  reading.contact = contacts_[best_].state();
  reading.gate = gate_.state();
  reading.motion = gate_.level();
  reading.motion_g = motion_g_;
  report_rate(reading);
  report_beats(reading.time_s, beats);
  report_others(reading);
  const bool moving = reading.hr_reason == Reason::kNone && gate_.closed();
  reading.state = state_for(moving ? Reason::kMotion : reading.hr_reason);
}

void Vitals::report_rate(Reading& reading) {
  std::vector<std::size_t> usable;
  for (std::size_t channel : searched_)
    if (contacts_[channel].usable()) usable.push_back(channel);
  const Accelerometer* accelerometer = std::isnan(motion_g_) ? nullptr : &accelerometer_;
  rate_.report({traces_, best(), usable, accelerometer, moved_s(), shaken(), gate_.closed()},
               reading);
  for (PulseChannel& channel : channels_) channel.guide(rate_.period_s());
  if (reading.hr_source == RateSource::kNone) reading.hr_reason = reason_for_no_rate(reading);
  // Not every sensor shows that it has come off, so whoever comes next may be somebody else.
  pulseless_s_ = reading.hr_reason == Reason::kNoPulse ? pulseless_s_ + 1 : 0;
  if (pulseless_s_ == kVacantS) wearer_ = {breathing_track_, wearer_.arrived_s};
}

Reason Vitals::reason_for_no_rate(const Reading& reading) const {
  if (reading.contact == Contact::kOff) return Reason::kNoContact;
  if (reading.contact == Contact::kSaturated) return Reason::kSaturated;
  if (gate_.closed() || shaken()) return Reason::kMotion;
  if (!(reading.time_s - wearer_.arrived_s > kSettlingS) || traces_.now < traces_.first)
    return Reason::kSettling;
  const bool beating = best().has_pulse() && !best().pulses().empty() &&
                       best().pulses().back().strength > 0.3 * best().usual_strength() &&
                       best().pulses().back().peak_s > reading.time_s - 2.5;
  return beating ? Reason::kNoisy : Reason::kNoPulse;
}

void Vitals::report_others(Reading& reading) {
  const Reason pause = reading.hr_reason != Reason::kNone        ? reading.hr_reason
                       : gate_.closed()                          ? Reason::kMotion
                       : reading.hr_source != RateSource::kBeats ? Reason::kNoisy
                                                                 : Reason::kNone;
  reading.spo2_reason = reading.resp_reason = reading.prv_reason = reading.quality_reason = pause;
  const bool paired = tuning_.red >= 0 && tuning_.infrared >= 0;
  if (!paired) reading.spo2_reason = Reason::kNeedsRedIr;
  if (pause != Reason::kNone) return;

  reading.perfusion_pct = wearer_.oximeter.perfusion_pct(reading.time_s);
  if (paired) reading.spo2_reason = wearer_.oximeter.report(reading, tuning_);
  reading.prv_reason = wearer_.variability.report(reading);
  reading.resp_reason = wearer_.breathing.report(reading);
  if (reading.contact == Contact::kSlipping) {
    reading.quality_reason = Reason::kSlipping;
  } else if (reading.perfusion_pct < kWeakPerfusionPct) {
    reading.quality_reason = Reason::kWeak;
  } else if (reading.quality < kNoisyQuality) {
    reading.quality_reason = Reason::kNoisy;
  }
}

void Vitals::finish(double known_s, std::vector<Beat>& beats) {
  if (traces_.now < traces_.first) return;
  for (std::size_t channel : searched_) channels_[channel].finish();
  report_beats(known_s, beats);
}

}  // namespace ppg
