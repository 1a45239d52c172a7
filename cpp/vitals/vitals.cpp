#include "vitals/vitals.hpp"

namespace ppg {
namespace {

constexpr Slot kGateSlots = 10;
constexpr double kSwitchClarity = 0.5;
constexpr double kSettlingS = 8;
constexpr double kVacantS = 5;
constexpr double kShakenS = 5;
constexpr double kLeastTimingHz = 19;  // under it, beats are counted but not timed or described
constexpr double kPlainBeat = 0.8;
constexpr double kMostTimedUnrest = 0.7;  // twice the calm signal's changes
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
               Trellises* trellises, Probe* probe)
    : sensor_(sensor),
      accelerometer_(accelerometer),
      breathing_trellis_(trellises ? &trellises->breathing : nullptr),
      probe_(probe),
      contacts_(sensor.channels),
      rate_(sensor.channels, trellises ? &trellises->pulse : nullptr, probe) {
  traces_.channels.resize(sensor.channels);
  for (std::size_t channel = 0; channel < sensor.channels; ++channel) {
    channels_.emplace_back(traces_, channel);
    if (channel >= sensor.is_ambient.size() || !sensor.is_ambient[channel])
      searched_.push_back(channel);
  }
  if (!searched_.empty()) best_ = searched_.front();
  tune(tuning);
}

Vitals::Wearer Vitals::new_wearer(double arrived_s) const {
  return {RhythmWatch(probe_), Breathing(breathing_trellis_, probe_), arrived_s};
}

void Vitals::tune(const Tuning& tuning) {
  if (tuning.red != tuning_.red || tuning.infrared != tuning_.infrared) wearer_.oximeter = {};
  tuning_ = tuning;
  rate_.expect(tuning.prior.bpm);
  for (std::size_t channel : searched_) {
    channels_[channel].expect(tuning.prior.polarity);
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
  for (std::size_t channel = 0; channel < sensor_.channels; ++channel) {
    Trace& trace = traces_.channels[channel];
    if (first) trace.prime(input.raw[channel]);
    trace.add(input.slot, input.raw[channel], (input.filled >> channel) & 1);
  }
  motion_g_ = input.motion_g;
  if (input.slot % kStepSlots != 0) return;
  if (input.slot % kGateSlots == 0) gate_.update(traces_.now_s(), motion_level());
  bool found = false;
  for (std::size_t channel : searched_) found |= channels_[channel].advance();
  if (found) report_beats(input.known_s, beats);
}

// The best channel is often the one that moves least, and SpO2 does not come from it.
double Vitals::motion_level() const {
  if (!std::isnan(motion_g_)) return MotionGate::level_of(motion_g_);
  const auto infrared = static_cast<std::size_t>(tuning_.infrared);
  const bool gives_spo2 = tuning_.has_red_and_infrared() && contacts_[infrared].usable();
  return std::max(MotionGate::level_of(best()),
                  gives_spo2 ? MotionGate::level_of(channels_[infrared]) : 0);
}

// Without an accelerometer, only what closes the gate counts as motion.
double Vitals::moved_s() const { return std::isnan(motion_g_) ? gate_.gated_s() : gate_.moved_s(); }

bool Vitals::is_settling() const { return traces_.now_s() - wearer_.arrived_s <= kSettlingS; }

bool Vitals::is_coarse() const { return sensor_.rate_hz < kLeastTimingHz; }

void Vitals::watch_contact() {
  const bool was_worn = contacts_[best_].usable();
  for (std::size_t channel : searched_) {
    const bool was_usable = contacts_[channel].usable();
    contacts_[channel].update(traces_, channel, channels_[channel], sensor_);
    // The step of putting a sensor on would dwarf the first beats.
    const bool stale = was_usable || !channels_[channel].has_pulse();
    if (was_usable != contacts_[channel].usable() && stale) channels_[channel].forget();
  }
  choose_channel();
  if (!was_worn || !contacts_[best_].usable()) wearer_ = new_wearer(traces_.now_s());
}

void Vitals::choose_channel() {
  const auto worth = [&](std::size_t channel) {
    const PulseChannel::Lately& lately = channels_[channel].lately();
    return contacts_[channel].usable() ? lately.clarity + lately.heart / 8 : -10;
  };
  double best_worth = worth(best_) + kSwitchClarity;
  for (std::size_t channel : searched_) {
    if (worth(channel) <= best_worth) continue;
    best_worth = worth(channel);
    best_ = channel;
    wearer_.breathing.variations().interrupt();
  }
}

// The beats and the rate are one belief. Where it does not bear them all out, each has to fit it,
// or to be plain in a still signal.
bool Vitals::is_believed(const Pulse& pulse) const {
  if (rate_.beats_are_clear()) return true;
  const bool still = moved_s() < pulse.upstroke_s - 1;
  const bool plain = pulse.probability > kPlainBeat, fits = rate_.fits(pulse.interval_s);
  return still ? rate_.has_pulse() && (plain || fits) : plain && fits;
}

void Vitals::report_beats(double known_s, std::vector<Beat>& beats) {
  if (!contacts_[best_].usable()) return;
  const Pulses& pulses = best().pulses();
  auto pulse = pulses.end();
  while (pulse != pulses.begin() && (pulse - 1)->peak_s > reported_peak_s_ + 0.15 &&
         (pulse - 1)->upstroke_s > traces_.now_s() - BeatCount::kWindowS)
    --pulse;
  for (; pulse != pulses.end(); ++pulse) {
    if (pulse->peak_s <= reported_peak_s_) continue;
    if (!is_believed(*pulse)) {
      // The first rate may yet bear it out, and beats are reported in order.
      if (is_settling() && !rate_.is_shown()) return;
      continue;
    }
    beats.push_back(beat_from(*pulse));
    beats.back().facts.reported_s = known_s;
    reported_peak_s_ = pulse->peak_s;
  }
}

// Also hands the beat to the other vitals.
Beat Vitals::beat_from(const Pulse& pulse) {
  const double began_s = pulse.peak_s - pulse.interval_s;
  const bool follows = std::abs(began_s - reported_peak_s_) < 0.2;
  const bool still = gate_.gated_s() < (follows ? began_s : pulse.upstroke_s);
  const RhythmWatch::Verdict verdict = wearer_.rhythm.add(pulse, follows, still);

  Beat beat;
  beat.facts.time_s = pulse.peak_s;
  beat.facts.channel = static_cast<std::int64_t>(best_);
  beat.facts.likeness = pulse.correlation;
  beat.facts.kind = verdict.kind;
  // Footfalls can pass for beats, but they are larger than the calm pulse was.
  const bool calm = best().unrest() < kMostTimedUnrest || rate_.is_sure();
  if (pulse.trusted && verdict.normal_interval && calm && !is_coarse())
    beat.facts.interval_ms = 1000 * pulse.interval_s;
  wearer_.variability.add(pulse.peak_s, beat.facts.interval_ms);
  if (!pulse.sound || gate_.gated_s() >= began_s) return beat;

  const Cycle cycle(traces_, best().wave(), pulse);
  cycle.describe(beat, best().polarity());
  wearer_.oximeter.add(cycle, beat, best().polarity(), sensor_, tuning_);
  if (verdict.normal_interval && !std::isnan(beat.facts.width_ms))
    wearer_.breathing.variations().add(cycle.middle_s(), cycle.variations(beat, best().polarity()));
  if (is_coarse()) beat.facts.rise_ms = beat.facts.width_ms = beat.facts.notch_depth = kUnknown;
  return beat;
}

void Vitals::report(Reading& reading, std::vector<Beat>& beats) {
  if (traces_.now >= traces_.first) watch_contact();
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
    if (contacts_[channel].usable() && traces_.now >= traces_.first)
      usable.insert(channel == best_ ? usable.begin() : usable.end(), channel);
  const Accelerometer* accelerometer = std::isnan(motion_g_) ? nullptr : &accelerometer_;
  const double now_s = traces_.now_s();
  rate_.report(
      {traces_, usable, best(), accelerometer, now_s - wearer_.arrived_s, now_s - moved_s()},
      reading);
  if (reading.hr_source == RateSource::kNone) reading.hr_reason = reason_for_no_rate(reading);
  // Not every sensor shows that it has come off, so whoever comes next may be somebody else.
  pulseless_s_ = reading.hr_reason == Reason::kNoPulse ? pulseless_s_ + 1 : 0;
  if (pulseless_s_ == kVacantS) wearer_ = new_wearer(wearer_.arrived_s);
}

Reason Vitals::reason_for_no_rate(const Reading& reading) const {
  if (reading.contact == Contact::kOff) return Reason::kNoContact;
  if (reading.contact == Contact::kSaturated) return Reason::kSaturated;
  const bool shaken = !std::isnan(motion_g_) && moved_s() >= traces_.now_s() - kShakenS;
  if (gate_.closed() || shaken) return Reason::kMotion;
  if (is_settling() || traces_.now < traces_.first) return Reason::kSettling;
  return rate_.has_pulse() ? Reason::kNoisy : Reason::kNoPulse;
}

void Vitals::report_others(Reading& reading) {
  const bool clear = rate_.beats_are_clear() && !gate_.closed();
  const Reason pause = reading.hr_reason != Reason::kNone ? reading.hr_reason
                       : gate_.closed()                   ? Reason::kMotion
                       : !clear                           ? Reason::kNoisy
                                                          : Reason::kNone;
  reading.spo2_reason = reading.resp_reason = reading.prv_reason = reading.quality_reason = pause;
  reading.rhythm_reason = clear ? wearer_.rhythm.report(reading) : pause;
  const bool paired = tuning_.has_red_and_infrared();
  if (!paired) reading.spo2_reason = Reason::kNeedsRedIr;
  const bool irregular = reading.rhythm == Rhythm::kIrregular;
  if (irregular) reading.prv_reason = reading.resp_reason = Reason::kIrregular;
  if (pause != Reason::kNone) return;

  reading.perfusion_pct = wearer_.oximeter.perfusion_pct(reading.time_s);
  if (paired) reading.spo2_reason = wearer_.oximeter.report(reading, tuning_);
  if (!irregular) {
    const Reason obstacle = is_coarse() ? Reason::kLowRate : reading.rhythm_reason;
    reading.prv_reason = obstacle != Reason::kNone ? obstacle : wearer_.variability.report(reading);
    reading.resp_reason = wearer_.breathing.report(reading, wearer_.rhythm.ectopic_share());
  }
  if (reading.contact == Contact::kSlipping) {
    reading.quality_reason = Reason::kSlipping;
  } else if (reading.perfusion_pct < kWeakPerfusionPct) {
    reading.quality_reason = Reason::kWeak;
  } else if (reading.quality < kNoisyQuality) {
    // The first beats have no template to be like.
    reading.quality_reason = is_settling() ? Reason::kSettling : Reason::kNoisy;
  }
}

void Vitals::finish(double known_s, std::vector<Beat>& beats) {
  if (traces_.now < traces_.first) return;
  for (std::size_t channel : searched_) channels_[channel].finish();
  report_beats(known_s, beats);
}

}  // namespace ppg
