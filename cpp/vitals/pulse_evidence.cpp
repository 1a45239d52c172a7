#include "vitals/pulse_evidence.hpp"

#include "vitals/statistics.hpp"

namespace ppg {
namespace {

// Evidence is the cycles' likeness on Fisher's scale, beyond what noise reaches, summed over time.
constexpr double kNoiseMerit = 1.15;
constexpr double kBestLikeness = 0.995;
constexpr double kEvidenceNeeded = 2.2;
constexpr double kMostEvidence = 6;

constexpr double kRegularBonus = 0.3;
constexpr double kRegularChange = 0.04;
constexpr double kIrregularChange = 0.1;
constexpr double kPulseAsymmetry = 0.8;
constexpr double kNoiseAsymmetry = 0.25;

constexpr double kFormlessLoss = 1.6;
constexpr double kLargestLoss = 0.8;
constexpr double kFaintLoss = 2;
constexpr double kSilenceLoss = 3;

double fisher(double likeness) { return std::atanh(std::clamp(likeness, 0.0, kBestLikeness)); }

}  // namespace

void PulseEvidence::weigh_cycle(const Pulse& pulse, const Pulse& previous, double asymmetry) {
  // A hum that aliases just above the pulse band repeats perfectly, but has no beat to single out.
  const bool stands_out = pulse.rival < 0.95 || pulse.cycle_likeness < 0.9;
  const double merit = stands_out ? fisher(pulse.cycle_likeness) : 0;
  const double span_s = std::min(pulse.interval_s, 1.5);
  merit_ += (merit_ == 0 ? 1 : 0.2 * span_s) * (merit - merit_);

  double bonus = 0;
  if (const double change = std::abs(pulse.interval_s / previous.interval_s - 1);
      !std::isnan(change)) {
    irregularity_ += 0.3 * (std::min(change, 0.4) - irregularity_);
    bonus = kRegularBonus * (2 * ramp(change, 0.2, 0.05) - 1);
  }
  bonus -= kFormlessLoss * formlessness(asymmetry);
  const double start_s = previous.upstroke_s - (previous.sound ? previous.interval_s : 0);
  add(std::max(merit + bonus - kNoiseMerit, -kLargestLoss) * span_s, start_s);
}

void PulseEvidence::recognise(const Pulse& pulse, const Pulse& previous) {
  familiar_ = true;
  if (merit_ == 0) merit_ = fisher(pulse.likeness);
  add(kEvidenceNeeded, previous.upstroke_s);
}

void PulseEvidence::weigh_faint(const Pulse& pulse) { add(-kFaintLoss, pulse.upstroke_s); }

void PulseEvidence::weigh_silence(double since_s) {
  add(-kSilenceLoss, since_s);
  merit_ *= 0.5;
}

double PulseEvidence::formlessness(double asymmetry) const {
  return ramp(irregularity_, kRegularChange, kIrregularChange) *
         ramp(asymmetry, kPulseAsymmetry, kNoiseAsymmetry);
}

void PulseEvidence::add(double evidence, double at_s) {
  if (evidence_ == 0) since_s_ = at_s;
  evidence_ = std::clamp(evidence_ + evidence, 0.0, kMostEvidence);
  if (evidence_ >= kEvidenceNeeded) has_pulse_ = true;
  if (evidence_ == 0) has_pulse_ = false;
}

}  // namespace ppg
