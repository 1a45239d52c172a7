#include "vitals/pulse_channel.hpp"

namespace ppg {
namespace {

constexpr Slot kDecisionSlots = 10;
constexpr Slot kSearchAgain = slots_in(8);
constexpr double kKeptS = 20;
constexpr double kStrengthKeptS = 30;
constexpr double kLongestIntervalS = 3.0;

// Evidence is the cycles' likeness on Fisher's scale, beyond what noise reaches, summed over time.
constexpr double kNoiseMerit = 1.15;
constexpr double kBestLikeness = 0.995;
constexpr double kRegularBonus = 0.3;
constexpr double kRegularChange = 0.04;
constexpr double kPulseAsymmetry = 0.8;
constexpr double kFormlessLoss = 1.6;
constexpr double kEvidenceNeeded = 2.2;
constexpr double kMostEvidence = 6;
constexpr double kLargestLoss = 0.8;
constexpr double kSilenceLoss = 3;

constexpr double kFaintShare = 0.25;
constexpr double kFaintLoss = 2;

constexpr double kCertainLikeness = 0.95;
constexpr double kLargestGrowth = 1.2;
constexpr double kSoundLikeness = 0.8;
constexpr double kSoundRival = 0.8;
constexpr double kTrustedLikeness = 0.86;
constexpr double kTrustedChannel = 0.85;
constexpr double kLeastBalance = 0.5;
constexpr double kPauseShare = 1.6;
constexpr double kPrematureShare = 0.15;
constexpr double kPrematureLikeness = 0.9;

constexpr double kPriorS = 6;
constexpr double kPriorLikeness = 0.95;
constexpr double kPriorRival = 0.6;
constexpr double kPriorRateFactor = 1.2;
constexpr double kPriorHeightFactor = 2.5;
constexpr double kLeastPriorStrength = 0.4;  // of the profile's pulse height

constexpr double kSwellPeriods = 0.3;

Slot slot_at(double time_s) { return slot_below(time_s * kAnalysisHz + 0.5); }

double fisher(double likeness) { return std::atanh(std::clamp(likeness, 0.0, kBestLikeness)); }

}  // namespace

PulseChannel::PulseChannel(const Traces& traces, std::size_t channel)
    : traces_(traces), channel_(channel) {}

void PulseChannel::expect(const PulsePrior& prior) {
  prior_ = prior.channel == static_cast<int>(channel_) ? prior : PulsePrior{};
  if (polarity() != 0 || prior.polarity == 0) return;
  vote_.expect(prior.polarity);
}

void PulseChannel::guide(double period_s) {
  const bool news = std::isnan(guide_period_s_) && !std::isnan(period_s);
  guide_period_s_ = period_s;
  if (!news || has_pulse() || found_.noise < 1) return;
  // The beats so far were picked blindly.
  search_again(traces_.now - kSearchAgain);
  found_.noise = 1;
}

void PulseChannel::search_again(Slot from) {
  found_ = {};
  next_ = std::max(from, forgot_);
}

void PulseChannel::forget() {
  forgot_ = traces_.now;
  search_again(forgot_);
  vote_.doubt();
  usual_strength_ = kUnknown;
}

double PulseChannel::swing(Slot slots) const {
  const Wave wave = this->wave();
  double swing = 0;
  for (Slot slot = traces_.now - slots; slot <= traces_.now - Wave::kHalfRise; ++slot)
    swing = std::max(swing, std::abs(wave.rise(slot)));
  return swing;
}

bool PulseChannel::advance() {
  if (polarity() == 0) return false;
  const Wave wave = this->wave();
  bool found = false;
  // A beat counts only if its foot was seen.
  next_ = std::max(next_, traces_.oldest() + kUpstrokeLag + slots_in(traces_.delay_s));
  const Slot last = traces_.now - kUpstrokeLag;
  const bool catching_up = next_ < last;
  for (; next_ <= last; ++next_) {
    const auto upstroke = upstroke_at(wave, next_);
    if (upstroke) found_.picker.add(steadied(*upstroke, next_));
    if (!catching_up && (upstroke || next_ % kDecisionSlots == 0)) found |= decide(false);
  }
  return catching_up ? decide(false) : found;
}

void PulseChannel::each_second(bool moving) {
  if (traces_.now - traces_.first >= PolarityVote::kWindow) {
    const int before = polarity();
    const bool steady = !moving && !traces_.any_filled(traces_.now - slots_in(2), traces_.now);
    vote_.vote(traces_.channels[channel_], traces_.now, steady ? 1 : 0.05);
    if (polarity() != before) search_again(traces_.now - kSearchAgain);
  }
  const double now_s = traces_.now_s();
  if (has_pulse()) pulse_seen_s_ = now_s;
  if (now_s - pulse_seen_s_ > kStrengthKeptS) usual_strength_ = kUnknown;
  while (!found_.pulses.empty() && found_.pulses.front().upstroke_s < now_s - kKeptS)
    found_.pulses.pop_front();
  if (found_.pulses.empty() || now_s - found_.pulses.back().upstroke_s > kLongestIntervalS + 1) {
    add_evidence(-kSilenceLoss, now_s - kLongestIntervalS);
    found_.merit *= 0.5;
  }
}

void PulseChannel::finish() {
  if (polarity() == 0) return;
  // The last upstrokes have less than the usual reach after them.
  const Wave wave = this->wave();
  Slot best = next_;
  for (Slot slot = next_; slot <= traces_.now - Wave::kHalfRise; ++slot)
    if (wave.rise(slot) > wave.rise(best)) best = slot;
  if (best > next_ && best < traces_.now - Wave::kHalfRise && wave.rise(best) > 0)
    found_.picker.add({seconds_at(best), wave.rise(best), wave.height(best)});
  decide(true);
}

// In noise, a beat shows less in its steepness than in the swell around it.
Upstroke PulseChannel::steadied(const Upstroke& upstroke, Slot slot) const {
  if (found_.noise == 0 || std::isnan(guide_period_s_)) return upstroke;
  const Slot reach = std::min(kUpstrokeLag, slots_in(kSwellPeriods * guide_period_s_));
  const double swell = std::max(wave().swell(slot, reach), 0.1 * upstroke.strength);
  return {upstroke.at_s, std::lerp(upstroke.strength, swell, found_.noise), upstroke.level};
}

bool PulseChannel::decide(bool at_end) {
  BeatPicker::Outlook outlook;
  if (found_.pulses.size() > 2) found_.noise = ramp(likeness(), 0.95, 0.85);
  outlook.noise = found_.noise;
  if (outlook.noise > 0.5) outlook.period_s = guide_period_s_;
  if (expects_prior()) {
    outlook.period_s = 60 / prior_.bpm;
    outlook.strength = kLeastPriorStrength * prior_.amplitude;
  }
  picked_.clear();
  found_.picker.decide(seconds_at(next_), outlook, at_end, picked_);
  for (const Upstroke& upstroke : picked_) {
    add_premature_before(upstroke);
    add_pulse(upstroke);
  }
  return !picked_.empty();
}

// The highest raw value near where the filtered trace stops rising.
double PulseChannel::peak_time_s(Slot upstroke) const {
  const Wave wave = this->wave();
  Slot top = upstroke;
  const Slot latest = std::min(traces_.now - 1, upstroke + slots_in(0.3));
  while (top < latest && wave.height(top + 1) > wave.height(top)) ++top;
  const Slot expected = top - slots_in(traces_.delay_s);
  const Slot last = std::min(traces_.now - 1, expected + slots_in(0.1));
  Slot peak = expected - 1;
  for (Slot slot = expected; slot <= last; ++slot)
    if (wave.raw(slot) > wave.raw(peak)) peak = slot;
  const double offset = vertex_offset(wave.raw(peak - 1), wave.raw(peak), wave.raw(peak + 1));
  return seconds_at(static_cast<double>(peak) + offset);
}

// The picker passes a weak beat over when it spoils the rhythm. In a clean signal, shape tells.
void PulseChannel::add_premature_before(const Upstroke& upstroke) {
  if (!has_pulse() || found_.noise > 0.5 || found_.pulses.empty()) return;
  const Pulse& previous = found_.pulses.back();
  if (upstroke.at_s - previous.upstroke_s > kLongestIntervalS) return;
  const LateWave late = late_wave_in(wave(), slot_at(previous.upstroke_s), slot_at(upstroke.at_s));
  const double at_s = seconds_at(late.upstroke);
  const double excess =
      found_.late_waves.excess(late.height / std::max(upstroke.strength, previous.strength));
  if (excess > kPrematureShare && upstroke.at_s - at_s > at_s - previous.upstroke_s &&
      found_.shape.upstroke_likeness(wave(), at_s) > kPrematureLikeness)
    add_pulse({at_s, wave().rise(late.upstroke)});
}

void PulseChannel::add_pulse(const Upstroke& upstroke) {
  Pulse pulse;
  pulse.upstroke_s = upstroke.at_s;
  pulse.strength = wave().rise(slot_at(upstroke.at_s));
  pulse.peak_s = peak_time_s(slot_at(upstroke.at_s));
  const Pulse* previous = found_.pulses.empty() ? nullptr : &found_.pulses.back();
  if (previous && upstroke.at_s - previous->upstroke_s < kLongestIntervalS) {
    judge_cycle(pulse, *previous);
  } else {
    pulse.likeness = found_.shape.upstroke_likeness(wave(), upstroke.at_s);
    if (found_.evidence == 0) found_.run_start_s = upstroke.at_s;
  }
  found_.pulses.push_back(pulse);
}

void PulseChannel::judge_cycle(Pulse& pulse, const Pulse& previous) {
  const Wave wave = this->wave();
  const Slot from = slot_at(previous.upstroke_s), to = slot_at(pulse.upstroke_s);
  const Slot delay = slots_in(traces_.delay_s);
  if (traces_.any_filled(from - delay - kUpstrokeReach, to - delay + Wave::kHalfRise)) {
    pulse.likeness = found_.shape.upstroke_likeness(wave, pulse.upstroke_s);
    return;
  }
  pulse.interval_s = pulse.upstroke_s - previous.upstroke_s;
  const double learning = found_.has_pulse ? 0.15 : found_.evidence > 0 ? 0.4 : 0.7;
  pulse.cycle_likeness =
      found_.shape.add_cycle(wave, previous.upstroke_s, pulse.interval_s, learning);
  pulse.likeness = found_.shape.upstroke_likeness(wave, pulse.upstroke_s);

  // The second test: at every scale up to the interval, nothing between rivals the two beats.
  double rival = 0;
  for (Slot slot = from + 4; slot <= to - 4; ++slot) {
    const double rise = wave.rise(slot);
    if (rise <= rival || rise < wave.rise(slot - 1) || rise < wave.rise(slot + 1)) continue;
    rival = std::max(
        rival, rise - rebound(seconds_at(slot - from), wave.height(from) - wave.height(slot)));
  }
  pulse.rival = rival / std::min(pulse.strength, previous.strength);

  const double cycle = std::isnan(pulse.cycle_likeness) ? pulse.likeness : pulse.cycle_likeness;
  pulse.sound = cycle > kSoundLikeness && pulse.likeness > kSoundLikeness &&
                rival < kSoundRival * previous.strength;
  const double late =
      late_wave_in(wave, from, to).height / std::max(pulse.strength, previous.strength);
  pulse.may_hide_beat = found_.late_waves.is_unusual(late);
  found_.late_waves.learn(late);
  pulse.trusted = pulse.sound && !pulse.may_hide_beat && is_timed_well(pulse, previous);
  if (!std::isnan(pulse.cycle_likeness)) weigh(pulse, previous);
  if (expects_prior() && fits_prior(pulse, previous)) {
    found_.familiar = true;
    if (found_.merit == 0) found_.merit = fisher(pulse.likeness);
    add_evidence(kEvidenceNeeded, previous.upstroke_s);
  }
  if (!pulse.sound && pulse.strength < kFaintShare * usual_strength_)
    add_evidence(-kFaintLoss, pulse.upstroke_s);
  if (pulse.sound && has_pulse()) learn_strength(pulse, previous);
}

// Motion's swings must not become the measure that the gate holds them against.
void PulseChannel::learn_strength(const Pulse& pulse, const Pulse& previous) {
  if (std::isnan(usual_strength_)) usual_strength_ = pulse.strength;
  const bool certain =
      pulse.trusted && previous.trusted && likeness() > kCertainLikeness && formlessness() < 0.1;
  const double strength =
      certain ? pulse.strength : std::min(pulse.strength, kLargestGrowth * usual_strength_);
  usual_strength_ += 0.2 * std::min(1.0, pulse.interval_s) * (strength - usual_strength_);
}

double PulseChannel::formlessness() const {
  return ramp(found_.irregularity, kRegularChange, 2.5 * kRegularChange) *
         ramp(vote_.asymmetry(), kPulseAsymmetry, 0.25);
}

// A beat much weaker than its neighbour leaves the heart later after its trigger, and travels
// slower.
bool PulseChannel::is_timed_well(const Pulse& pulse, const Pulse& previous) const {
  const auto [weaker, stronger] = std::minmax(pulse.strength, previous.strength);
  const bool pause = pulse.interval_s > kPauseShare * previous.interval_s;
  return pulse.likeness > kTrustedLikeness && previous.likeness > kTrustedLikeness &&
         weaker > kLeastBalance * stronger && !pause &&
         (found_.merit == 0 || likeness() > kTrustedChannel);
}

// Only for the first seconds on the sensor, or noise would fit it sooner or later.
bool PulseChannel::expects_prior() const {
  return !has_pulse() && prior_.bpm > 0 && prior_.amplitude > 0 &&
         seconds_at(traces_.now - std::max(forgot_, traces_.first)) < kPriorS;
}

// Two beats that are alike, at the user's usual rate and height, with nothing between them.
bool PulseChannel::fits_prior(const Pulse& pulse, const Pulse& previous) const {
  const auto within = [](double share, double factor) {
    return share < factor && share * factor > 1;
  };
  const Slot from = slot_at(previous.upstroke_s - traces_.delay_s),
             to = slot_at(pulse.upstroke_s - traces_.delay_s);
  const double height = extent_of(traces_.channels[channel_].raw, from, to).range();
  return pulse.sound && pulse.likeness > kPriorLikeness && pulse.rival < kPriorRival &&
         within(pulse.interval_s * prior_.bpm / 60, kPriorRateFactor) &&
         within(height / prior_.amplitude, kPriorHeightFactor);
}

void PulseChannel::weigh(const Pulse& pulse, const Pulse& previous) {
  // A hum that aliases just above the pulse band repeats perfectly, but has no beat to single out.
  const bool stands_out = pulse.rival < 0.95 || pulse.cycle_likeness < 0.9;
  const double merit = stands_out ? fisher(pulse.cycle_likeness) : 0;
  const double change = std::abs(pulse.interval_s / previous.interval_s - 1);
  const double regular = kRegularBonus * (2 * ramp(change, 0.2, 0.05) - 1);
  const double span_s = std::min(pulse.interval_s, 1.5);
  found_.merit += (found_.merit == 0 ? 1 : 0.2 * span_s) * (merit - found_.merit);
  if (!std::isnan(change))
    found_.irregularity += 0.3 * (std::min(change, 0.4) - found_.irregularity);

  const double bonus = (std::isnan(change) ? 0 : regular) - kFormlessLoss * formlessness();
  const double start_s = previous.upstroke_s - (previous.sound ? previous.interval_s : 0);
  add_evidence(std::max(merit + bonus - kNoiseMerit, -kLargestLoss) * span_s, start_s);
}

void PulseChannel::add_evidence(double evidence, double at_s) {
  if (found_.evidence == 0) found_.run_start_s = at_s;
  found_.evidence = std::clamp(found_.evidence + evidence, 0.0, kMostEvidence);
  if (found_.evidence >= kEvidenceNeeded) found_.has_pulse = true;
  if (found_.evidence == 0) found_.has_pulse = false;
}

}  // namespace ppg
