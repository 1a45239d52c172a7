#include "vitals/beats/pulse_channel.hpp"

#include "vitals/fast_math.hpp"

namespace ppg {
namespace {

constexpr double kStepS = kStepSlots / kAnalysisHz;
constexpr double kLatelyS = 1.5;
constexpr double kClarityS = 5;
constexpr double kLargestLogit = 8;

// Raw light counts fall as blood arrives, and their level is far above their swing.
constexpr Slot kFirstLook = slots_in(0.7);
constexpr double kLightLevel = 6;
// Evidence for a polarity is its logit, summed over seconds.
constexpr double kMostUprightEvidence = 30, kFlipEvidence = 1.5;
constexpr Slot kSearchAgain = slots_in(10);

constexpr double kStrengthKeptS = 30;
constexpr double kLargestGrowth = 1.2;
constexpr double kCalmFallS = 4, kCalmRiseS = 200;

void follow(double& mean, double value, double share) { mean += share * (value - mean); }

}  // namespace

PulseChannel::PulseChannel(const Traces& traces, std::size_t channel)
    : traces_(traces),
      trace_(traces.channels[channel]),
      detector_(std::make_unique<BeatDetector>(trace_, 1, 0)) {}

void PulseChannel::forget() {
  forgot_ = traces_.now;
  begun_ = false;
  search_from(forgot_, polarity());
  usual_strength_ = calm_log_scale_ = kUnknown;
}

bool PulseChannel::looks_like_light() const {
  const Extent raw = extent_of(trace_.raw, traces_.now - kFirstLook, traces_.now);
  return raw.mean > kLightLevel * raw.range();
}

void PulseChannel::search_from(Slot slot, int polarity) {
  slot = std::max({slot, forgot_, traces_.first});
  detector_ = std::make_unique<BeatDetector>(trace_, polarity, slot + slot % kStepSlots);
  lately_ = {};
  weighed_s_ = kLongAgo;
  upright_evidence_ = 0;
}

bool PulseChannel::advance() {
  if (!begun_) {
    if (traces_.now - std::max(forgot_, traces_.first) < kFirstLook) return false;
    begun_ = true;
    search_from(0, expected_polarity_ != 0 ? expected_polarity_ : looks_like_light() ? -1 : 1);
  }
  const double before_s = weighed_s_;
  while (detector_->step(traces_.now)) weigh_step();
  if (upright_evidence_ < -kFlipEvidence) {
    search_from(traces_.now - kSearchAgain, -polarity());
    while (detector_->step(traces_.now)) weigh_step();
    // A wave that looks upside down both ways must not be turned over at every step.
    upright_evidence_ = std::max(upright_evidence_, 2 * kFlipEvidence);
  }
  return weighed_s_ > before_s;
}

void PulseChannel::weigh_step() {
  const BeatNetwork::Verdict& verdict = detector_->verdict();
  const auto bounded = [](double logit) {
    return std::clamp(logit, -kLargestLogit, kLargestLogit);
  };
  follow(lately_.heart, bounded(verdict.heart), kStepS / kLatelyS);
  follow(lately_.impostor, bounded(verdict.impostor), kStepS / kLatelyS);
  follow(lately_.clarity, 0, kStepS / kClarityS);
  // A sensor does not turn over, so motion's waves count for little against a calm pulse.
  const double weight =
      square(sigmoid(verdict.heart)) / (1 + square(square(3 * std::max(0.0, unrest_))));
  upright_evidence_ = std::min(kMostUprightEvidence,
                               upright_evidence_ + kStepS * weight * bounded(verdict.upright));

  auto pulse = pulses().end();
  while (pulse != pulses().begin() && (pulse - 1)->upstroke_s > weighed_s_) --pulse;
  for (; pulse != pulses().end(); ++pulse) weigh_pulse(*pulse);
  pulseless_s_ = has_pulse() ? 0 : pulseless_s_ + kStepS;
  if (pulseless_s_ > kStrengthKeptS) usual_strength_ = kUnknown;

  const double log_scale =
      fast_log(static_cast<float>(std::clamp(detector_->scale(), 1e-30, 1e30)));
  if (std::isnan(calm_log_scale_)) {
    if (!std::isnan(usual_strength_)) calm_log_scale_ = log_scale;
  } else {
    const bool falls = log_scale < calm_log_scale_ && has_pulse();
    follow(calm_log_scale_, log_scale, kStepS / (falls ? kCalmFallS : kCalmRiseS));
  }
  unrest_ = std::isnan(calm_log_scale_) ? 0 : log_scale - calm_log_scale_;
}

void PulseChannel::weigh_pulse(const Pulse& pulse) {
  weighed_s_ = pulse.upstroke_s;
  if (std::isnan(pulse.cycle_correlation)) return;
  const double span_s = std::min(pulse.interval_s, 1.5);
  follow(lately_.correlation, pulse.cycle_correlation, lately_.correlation == 0 ? 1 : 0.2 * span_s);
  // The logarithm of the cycle's ratio of signal to noise, more or less.
  const double purity =
      -fast_log(static_cast<float>(1.002 - std::max(0.0, pulse.cycle_correlation)));
  lately_.clarity += span_s / kClarityS * pulse.certainty * (1 + purity);

  if (!pulse.sound || !has_pulse() || !(pulse.strength > 0)) return;
  if (std::isnan(usual_strength_)) usual_strength_ = pulse.strength;
  // Motion's swings must not become the measure that the gate holds them against.
  const double limit = pulse.trusted && lately_.correlation > 0.95 ? HUGE_VAL : kLargestGrowth;
  follow(usual_strength_, std::min(pulse.strength, limit * usual_strength_), 0.2 * span_s);
}

double PulseChannel::swing(Slot slots) const {
  const Wave wave = this->wave();
  double swing = 0;
  for (Slot slot = traces_.now - slots; slot <= traces_.now - Wave::kRiseLag; ++slot)
    swing = std::max(swing, std::abs(wave.rise(slot)));
  return swing;
}

}  // namespace ppg
