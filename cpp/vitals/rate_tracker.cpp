#include "vitals/rate_tracker.hpp"

#include <numeric>

namespace ppg {
namespace {

constexpr double kUsualStepBpm = 2.3;
constexpr double kWideStepBpm = 8;
constexpr double kWideShare = 0.02;
constexpr double kJumpShare = 1e-5;

constexpr double kHalfMotionG = 0.05;
constexpr double kDamping = 2;
constexpr double kHarmonicCredit = 0.5;
// Where motion may hide the pulse, a missing peak is no evidence against a rate.
constexpr double kHiddenCredit = 1;
constexpr double kLikelihoodFloor = 0.5;
constexpr double kSharpness = 1.3;
constexpr int kAnchorsNeeded = 2;  // to move the belief from anywhere
constexpr std::size_t kPeakBins = 5;
constexpr double kPureTonePower = square(MotionCanceller::kLength) / 2;
constexpr double kShareLearning = 0.3;

// A peak's merit is the logarithm of its height over the spectrum around it.
constexpr double kLockHeight = 8;
constexpr double kHoldHeight = 2.3;
// Where no motion excuses a weak peak. One channel of drifting noise makes peaks of 10 by chance.
constexpr double kStillLockHeight = 13.5;
constexpr double kStillHoldHeight = 5;
constexpr double kDecodedCaution = 1.2;
constexpr double kSureHeight = 2;
constexpr double kHarmonicMerit = 0.3;
constexpr double kLargestGain = 1.5;
constexpr double kLockEvidence = 3;
constexpr double kHoldEvidence = 0.5;
constexpr double kMostEvidence = 18;
constexpr double kCadenceHeight = 5;
constexpr double kCadenceLeak = 0.1;
constexpr double kJumpBpm = 14;
constexpr double kKeptInJump = 0.5;
constexpr double kFastestBreathing = 36;
constexpr double kFundamentalShare = 0.1;
constexpr double kFundamentalHeight = 6;
constexpr double kLeastSteadyS = 4;
constexpr double kSureMass = 0.5;
// Nobody runs or skips with a resting pulse, but the arms do swing at such rates.
constexpr double kLeastBpmPerG = 40;

double height_at(std::span<const float> powers, std::size_t bin) {
  constexpr std::size_t kInner = 5, kOuter = 20;
  double around = 1e-20;
  for (std::size_t step = kInner + 1; step <= kOuter; ++step)
    around += powers[bin + step] + powers[bin > step ? bin - step : step - bin];
  return powers[bin] * 2 * (kOuter - kInner) / around;
}

std::size_t highest_near(std::span<const float> powers, std::size_t bin) {
  return static_cast<std::size_t>(std::max_element(&powers[bin - 1], &powers[bin + 2]) -
                                  &powers[0]);
}

}  // namespace

RateTracker::RateTracker(std::size_t channels, TrackMemory* memory)
    : canceller_(channels),
      spectrum_(kTransformSize),
      filter_({kRateBins, kUsualStepBpm / kBpmPerBin, kWideStepBpm / kBpmPerBin, kWideShare,
               kJumpShare},
              memory),
      shares_(channels) {}

void RateTracker::hand_over(double now_s) {
  const double centre = track_.bpm / kBpmPerBin - kFirstBin;
  for (std::size_t bin = 0; bin < kRateBins; ++bin) {
    const auto wings = static_cast<float>(1 + square(static_cast<double>(bin) - centre) / 8);
    likelihood_[bin] = 1 / (wings * wings * wings * wings);
  }
  filter_.update(now_s, likelihood_);
}

void RateTracker::anchor(double now_s, double bpm) {
  track_ = {bpm, 1, true, true};
  if (filter_.remembers()) {
    hand_over(now_s);
  } else {
    anchors_owed_ = std::min(anchors_owed_ + 1, kAnchorsNeeded);
  }
  evidence_ = std::min(kMostEvidence, std::max(evidence_, kLockEvidence) + kLargestGain);
  recent_merit_ = std::log(kLockHeight);
  motion_share_ = 0;
  steady_s_ = kLeastSteadyS;
}

void RateTracker::unlock() {
  evidence_ = 0;
  track_.locked = track_.sure = false;
}

void RateTracker::update(const Traces& traces, std::span<const std::size_t> channels,
                         const Accelerometer* accelerometer) {
  for (; anchors_owed_ > 0; --anchors_owed_) hand_over(traces.now_s());
  canceller_.update(traces, channels, accelerometer);
  measure_pulse(channels);
  measure_motion();
  score_rates();
  filter_.update(traces.now_s(), likelihood_);
  const double previous_bpm = track_.bpm;
  track_.bpm = refined_bpm();
  weigh_evidence(previous_bpm);
}

// Each channel counts by how peaked its spectrum is, so one of pure noise does little harm.
void RateTracker::measure_pulse(std::span<const std::size_t> channels) {
  pulse_.fill(1e-6f);
  const auto& windows = canceller_.residuals();
  for (std::size_t index = 0; index < windows.size(); index += 2) {
    std::array<Powers, 2> pair{};
    const bool both = index + 1 < windows.size();
    spectrum_.transform(windows[index], both ? windows[index + 1] : std::span<const float>());
    spectrum_.add_powers(pair[0], pair[1]);
    for (std::size_t member = 0; member < 1u + both; ++member) {
      const Powers& powers = pair[member];
      const double share = powers[kFirstBin + filter_.peak()] / kPureTonePower;
      shares_[channels[index + member]] +=
          kShareLearning * (share - shares_[channels[index + member]]);
      const float peak = *std::max_element(&powers[kFirstBin], &powers[kFirstBin + kRateBins]);
      const float weight = std::sqrt(peak);
      for (std::size_t bin = 0; bin < kBins; ++bin) pulse_[bin] += weight * powers[bin];
    }
  }
}

void RateTracker::measure_motion() {
  motion_.fill(0);
  const double power = square(canceller_.motion_g());
  motion_share_ = power / (power + square(kHalfMotionG));
  if (power == 0) return;
  spectrum_.transform(canceller_.axis(0), canceller_.axis(1));
  spectrum_.add_powers(motion_, motion_);
  spectrum_.transform(canceller_.axis(2), {});
  spectrum_.add_powers(motion_, motion_);
  const float scale = 1 / (*std::max_element(&motion_[kFirstBin], &motion_.back()) + 1e-20f);
  for (float& bin : motion_) bin *= scale;
}

void RateTracker::score_rates() {
  Powers passed, damped;
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    passed[bin] = 1 / (1 + static_cast<float>(kDamping * motion_share_) * motion_[bin]);
    damped[bin] = passed[bin] * pulse_[bin];
  }
  const float* band = &damped[kFirstBin];
  const double scale = kRateBins / std::accumulate(band, band + kRateBins, 0.0);
  double total = 0;
  for (std::size_t rate = 0; rate < kRateBins; ++rate) {
    const std::size_t bin = kFirstBin + rate;
    const double own = scale * damped[bin],
                 harmonic = scale * damped[highest_near(damped, 2 * bin)];
    total += likelihood_[rate] = static_cast<float>(
        own + kHarmonicCredit * std::sqrt(own * harmonic) + kHiddenCredit * (1 - passed[bin]));
  }
  for (float& likelihood : likelihood_) {
    likelihood = std::pow(static_cast<float>(likelihood * kRateBins / total + kLikelihoodFloor),
                          static_cast<float>(kSharpness));
  }
}

// The belief lags a changing rate, so the spectrum's own peak has the last word.
double RateTracker::refined_bpm() const {
  const auto [from, to] = filter_.around_peak(kPeakBins);
  double total = 0, moment = 0;
  for (std::size_t rate = from; rate < to; ++rate) {
    const double weight = filter_.belief()[rate] * square(square(pulse_[kFirstBin + rate]));
    total += weight;
    moment += weight * static_cast<double>(kFirstBin + rate);
  }
  return kBpmPerBin * moment / total;
}

// From 0 to 1. Motion reaches the light in a bent way, so a strong rhythm's double counts too.
double RateTracker::cadence_at(std::size_t bin) const {
  const auto line = [&](std::size_t at) {
    return (height_at(motion_, at) - 1) * motion_[at] / (motion_[at] + 0.02);
  };
  const std::size_t half = highest_near(motion_, bin / 2);
  const double height =
      std::max(line(highest_near(motion_, bin)), line(half) * std::sqrt(motion_[half]));
  const double excess = square(square(motion_share_ * std::max(0.0, height) / kCadenceHeight));
  return excess / (1 + excess);
}

// A sharp pulse has more power in its harmonics than at its rate.
bool RateTracker::is_harmonic(std::size_t bin) const {
  if (motion_share_ > 0.5) return false;
  for (const std::size_t order : {2, 3}) {
    const std::size_t below = highest_near(pulse_, (bin + order / 2) / order);
    if (kBpmPerBin * static_cast<double>(below) > kFastestBreathing &&
        pulse_[below] > kFundamentalShare * pulse_[bin] &&
        height_at(pulse_, below) > kFundamentalHeight)
      return true;
  }
  return false;
}

// A lock is earned only away from the cadence. On it, a lock is kept, and slowly wears off.
void RateTracker::weigh_evidence(double previous_bpm) {
  const auto bin = static_cast<std::size_t>(track_.bpm / kBpmPerBin + 0.5);
  const double harmonic = std::max(0.0, height_at(pulse_, highest_near(pulse_, 2 * bin)) - 1.5);
  const double own = height_at(pulse_, bin);
  const double motion_g = canceller_.motion_g();
  const bool too_slow =
      motion_g > kHalfMotionG && track_.bpm < kSlowestBpm + kLeastBpmPerG * std::min(1.0, motion_g);
  const double height =
      too_slow || is_harmonic(bin) ? 0 : own + std::min(own, kHarmonicMerit * harmonic);
  const double merit = std::log(std::max(0.5, height));
  const double cadence = motion_share_ > 0 ? cadence_at(bin) : 0;

  steady_s_ += 1;
  if (std::abs(track_.bpm - previous_bpm) > kJumpBpm) {
    evidence_ *= kKeptInJump * (1 - cadence);
    steady_s_ = 0;
  }
  // A decoded track was chosen to run through peaks, so they prove less.
  const double earning =
      merit - (filter_.remembers() && !track_.locked ? std::log(kDecodedCaution) : 0);
  const double gain =
      earning - std::log(track_.locked ? std::lerp(kStillHoldHeight, kHoldHeight, motion_share_)
                                       : std::lerp(kStillLockHeight, kLockHeight, motion_share_));
  const double leak = track_.locked ? kCadenceLeak : 4 * kCadenceLeak;
  evidence_ += std::lerp(std::min(gain, kLargestGain), -leak, cadence);
  evidence_ = std::clamp(evidence_, 0.0, kMostEvidence);
  track_.locked = evidence_ > (track_.locked ? kHoldEvidence : kLockEvidence);

  recent_merit_ += 0.4 * (std::lerp(merit, std::max(merit, 1.0), cadence) - recent_merit_);
  const double mass = filter_.mass_near_peak(kPeakBins);
  track_.sure = track_.locked && steady_s_ >= kLeastSteadyS && mass > kSureMass &&
                recent_merit_ > std::log(kSureHeight);
  track_.confidence = mass * ramp(recent_merit_, 0, 3) * ramp(evidence_, 0, kLockEvidence);
}

}  // namespace ppg
