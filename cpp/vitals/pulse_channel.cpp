#include "vitals/pulse_channel.hpp"

namespace ppg {
namespace {

constexpr Slot kDecisionSlots = 10;
constexpr Slot kSearchAgain = slots_in(8);
constexpr double kKeptS = 20;
constexpr double kStrengthKeptS = 30;
constexpr double kLongestIntervalS = 3.0;

constexpr double kFaintShare = 0.25;
constexpr double kCertainLikeness = 0.95;
constexpr double kLargestGrowth = 1.2;
constexpr double kSwellPeriods = 0.3;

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
  if (found_.pulses.empty() || now_s - found_.pulses.back().upstroke_s > kLongestIntervalS + 1)
    found_.evidence.weigh_silence(now_s - kLongestIntervalS);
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
    outlook.strength = prior_.least_strength();
  }
  picked_.clear();
  found_.picker.decide(seconds_at(next_), outlook, at_end, picked_);
  for (const Upstroke& upstroke : picked_) {
    const Pulse* previous = pulse_before(upstroke.at_s);
    if (previous && has_pulse() && found_.noise <= 0.5)
      if (const auto at_s = found_.judge.premature_s(wave(), *previous, upstroke)) add_pulse(*at_s);
    add_pulse(upstroke.at_s);
  }
  return !picked_.empty();
}

bool PulseChannel::expects_prior() const {
  return !has_pulse() && prior_.holds(seconds_at(traces_.now - std::max(forgot_, traces_.first)));
}

// The latest beat, if one at `upstroke_s` would follow it without a pause.
const Pulse* PulseChannel::pulse_before(double upstroke_s) const {
  const bool follows =
      !pulses().empty() && upstroke_s - pulses().back().upstroke_s < kLongestIntervalS;
  return follows ? &pulses().back() : nullptr;
}

void PulseChannel::add_pulse(double upstroke_s) {
  const Pulse* previous = pulse_before(upstroke_s);
  if (!previous) {
    found_.evidence.begin_at(upstroke_s);
    return found_.pulses.push_back(found_.judge.judge_alone(traces_, wave(), upstroke_s));
  }
  const Pulse pulse = found_.judge.judge(traces_, wave(), upstroke_s, *previous, found_.evidence);
  if (!std::isnan(pulse.interval_s)) weigh(pulse, *previous);
  found_.pulses.push_back(pulse);
}

void PulseChannel::weigh(const Pulse& pulse, const Pulse& previous) {
  PulseEvidence& evidence = found_.evidence;
  if (!std::isnan(pulse.cycle_likeness)) evidence.weigh_cycle(pulse, previous, vote_.asymmetry());
  if (expects_prior()) {
    const Extent cycle =
        extent_of(traces_.channels[channel_].raw, slot_at(previous.upstroke_s - traces_.delay_s),
                  slot_at(pulse.upstroke_s - traces_.delay_s));
    if (prior_.fits(pulse, cycle.range())) evidence.recognise(pulse, previous);
  }
  if (!pulse.sound && pulse.strength < kFaintShare * usual_strength_) evidence.weigh_faint(pulse);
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

}  // namespace ppg
