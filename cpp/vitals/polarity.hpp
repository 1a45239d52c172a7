// Finds which way systole points: a pulse rises faster than it falls, and its peaks are narrower
// than its troughs, so its slope and its height are both skewed.
#pragma once

#include "vitals/traces.hpp"

namespace ppg {

class PolarityVote {
 public:
  static constexpr Slot kWindow = slots_in(2.0);  // holds a beat at the slowest rate

  // +1, -1, or 0 before the first vote.
  int polarity() const { return polarity_; }

  void expect(int polarity) {
    polarity_ = polarity;
    tally_ = kPriorVotes * polarity;
  }

  // Call it once a second. `weight` is the trust in that second, from 0 to 1.
  void vote(const Trace& trace, Slot now, double weight) {
    // Raw light counts fall as blood arrives. That settles a pulse with no skew.
    const Extent raw = extent_of(trace.raw, now - kWindow, now);
    if (raw.mean > kLightLevel * raw.range())
      tally_ -= polarity_ == 0 ? kFirstLightVotes : weight * kLightVotes;
    // A high-pass steepens the fall, so the slope is the raw trace's.
    const double rounding = rounding_of(trace.raw[now]);
    const auto slope = [&](Slot slot) { return trace.raw[slot] - trace.raw[slot - 2]; };
    const auto height = [&](Slot slot) { return trace.filtered[slot]; };
    // Each is bounded, so that no artefact outvotes the pulse.
    const double vote = std::clamp(skew(slope, now, rounding), -1.0, 1.0) +
                        std::clamp(kHeightWeight * skew(height, now, rounding), -1.0, 1.0);
    latest_ += (polarity_ == 0 ? 1 : kLatestWeight) * (vote - latest_);
    tally_ += weight * (vote - kFading * tally_);
    if (polarity_ == 0) polarity_ = tally_ < 0 ? -1 : 1;
    if (tally_ * polarity_ < -kFlipVotes) polarity_ = -polarity_;
  }

  // How lopsided the last seconds were: about 1 for a pulse, and 0 for noise.
  double asymmetry() const { return polarity_ * latest_; }

  // Whoever comes next may be measured the other way up.
  void doubt() { tally_ = std::clamp(tally_, -kFlipVotes, kFlipVotes); }

 private:
  static constexpr double kHeightWeight = 0.6;
  static constexpr double kLatestWeight = 0.35;
  static constexpr double kFading = 0.07;
  static constexpr double kFlipVotes = 0.7;
  static constexpr double kPriorVotes = 1.0;
  static constexpr double kFirstLightVotes = 0.3;
  static constexpr double kLightVotes = 0.1;
  static constexpr double kLightLevel = 10;

  template <class Value>
  static double skew(Value&& value_at, Slot now, double rounding) {
    double sum = 0, squares = 0, cubes = 0;
    for (Slot slot = now - kWindow + 1; slot <= now; ++slot) {
      const double value = value_at(slot);
      sum += value;
      squares += value * value;
      cubes += value * value * value;
    }
    const double mean = sum / kWindow, variance = squares / kWindow - mean * mean;
    if (!(variance > rounding * rounding)) return 0;
    const double third = cubes / kWindow - mean * (3 * variance + mean * mean);
    const double skew = third / (variance * std::sqrt(variance));
    return std::isnan(skew) ? 0 : skew;
  }

  int polarity_ = 0;
  double tally_ = 0;
  double latest_ = 0;
};

}  // namespace ppg
