#include "vitals/beats/beat_detector.hpp"

#include "vitals/fast_math.hpp"

namespace ppg {
namespace {

constexpr Slot kPromptSlots = kStepSlots * BeatNetwork::kPromptSteps;
constexpr Slot kLateSlots = kStepSlots * BeatNetwork::kLateSteps;
constexpr Slot kBeatReach = 4;  // the network marks this many slots on either side of an upstroke
constexpr double kKeptS = 20;
constexpr double kLongestIntervalS = 4;
constexpr double kShortestIntervalS = 0.19;

// An upstroke between these two waits for the late verdict.
constexpr double kSurelyNot = 0.01, kSurely = 0.85;
constexpr double kLikely = 0.4;

constexpr double kSoundCertainty = 0.6;
constexpr double kSoundCorrelation = 0.8;
constexpr double kTrustedCertainty = 0.8;
constexpr double kTrustedCorrelation = 0.86;
// A beat much weaker than its neighbour starts later after its trigger, and travels slower.
constexpr double kLeastBalance = 0.5;

}  // namespace

bool BeatDetector::step(Slot now) {
  const Slot slot = next_;
  if (slot > now) return false;
  next_ += kStepSlots;
  verdict_ = network_.step(inputs_.row_at(trace_, slot, first_, polarity_));
  probabilities_[slot / kStepSlots - BeatNetwork::kPromptSteps] = sigmoid(verdict_.prompt);
  probabilities_[slot / kStepSlots - BeatNetwork::kLateSteps] = sigmoid(verdict_.late);

  searched_ = std::max(searched_, first_ + Wave::kRiseLag);
  for (; searched_ <= slot - std::max(kUpstrokeLag, kPromptSlots); ++searched_)
    if (const auto at_s = upstroke_at(wave(), searched_, kUpstrokeReach))
      waiting_s_.push_back(*at_s);
  decide(slot, false);
  while (!pulses_.empty() && pulses_.front().upstroke_s < seconds_at(slot) - kKeptS)
    pulses_.pop_front();
  return true;
}

void BeatDetector::finish(Slot now) { decide(now, true); }

float BeatDetector::probability_at(Slot slot) const {
  const Slot newest = next_ - kStepSlots - kPromptSlots;
  if (slot < first_ || slot > newest) return 0;
  return 0.5f * (probabilities_[slot / kStepSlots] + probabilities_[(slot + 1) / kStepSlots]);
}

void BeatDetector::decide(Slot now, bool at_end) {
  for (; !waiting_s_.empty(); waiting_s_.pop_front()) {
    const Slot slot = slot_at(waiting_s_.front());
    const double probability =
        std::max({probability_at(slot - 1), probability_at(slot), probability_at(slot + 1)});
    const bool plain = probability < kSurelyNot || probability > kSurely;
    if (!plain && !at_end && now <= slot + kLateSlots) return;
    if (probability > kLikely) add_pulse(waiting_s_.front(), probability, now);
  }
}

// The highest raw value near where the smooth trace stops rising.
double BeatDetector::peak_time_s(Slot upstroke, Slot now) const {
  const Wave wave = this->wave();
  const Slot latest = std::min(now - Trace::kSmoothingLag, upstroke + slots_in(0.3));
  Slot top = upstroke + 1;
  while (top < latest && wave.height(top + 1) > wave.height(top)) ++top;
  Slot peak = top - 1;
  for (Slot slot = top; slot <= top + 1; ++slot)
    if (wave.raw(slot) > wave.raw(peak)) peak = slot;
  const double offset = vertex_offset(wave.raw(peak - 1), wave.raw(peak), wave.raw(peak + 1));
  return seconds_at(static_cast<double>(peak) + offset);
}

void BeatDetector::add_pulse(double upstroke_s, double probability, Slot now) {
  const Slot slot = slot_at(upstroke_s);
  const Pulse* previous = pulses_.empty() ? nullptr : &pulses_.back();
  const double interval_s = previous ? upstroke_s - previous->upstroke_s : kUnknown;
  if (interval_s < kShortestIntervalS || trace_.filled[slot]) return;
  Pulse pulse{upstroke_s, peak_time_s(slot, now), wave().rise(slot), probability};
  if (interval_s < kLongestIntervalS &&
      !trace_.any_filled(slot_at(previous->upstroke_s) - kUpstrokeReach, slot + Wave::kRiseLag)) {
    judge_cycle(pulse, *previous);
  } else {
    pulse.correlation = template_.upstroke_correlation(wave(), upstroke_s);
  }
  pulses_.push_back(pulse);
}

void BeatDetector::judge_cycle(Pulse& pulse, const Pulse& previous) {
  pulse.interval_s = pulse.upstroke_s - previous.upstroke_s;
  float missed = 0;  // how many beats are to be expected between the two
  const Slot to = slot_at(pulse.upstroke_s) - 2 * kBeatReach;
  for (Slot slot = slot_at(previous.upstroke_s) + 2 * kBeatReach; slot <= to; ++slot)
    missed += probability_at(slot) / (2 * kBeatReach);
  pulse.certainty = pulse.probability * previous.probability * fast_exp(-2 * missed);

  pulse.cycle_correlation =
      template_.add_cycle(wave(), previous.upstroke_s, pulse.interval_s, pulse.certainty);
  pulse.correlation = template_.upstroke_correlation(wave(), pulse.upstroke_s);
  pulse.sound = pulse.certainty > kSoundCertainty && pulse.correlation > kSoundCorrelation &&
                !(pulse.cycle_correlation < kSoundCorrelation);
  const auto [weaker, stronger] = std::minmax(pulse.strength, previous.strength);
  pulse.trusted = pulse.sound && pulse.certainty > kTrustedCertainty &&
                  pulse.correlation > kTrustedCorrelation &&
                  !(previous.correlation < kTrustedCorrelation) &&
                  weaker > kLeastBalance * stronger;
}

}  // namespace ppg
