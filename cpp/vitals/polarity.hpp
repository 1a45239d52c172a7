// Finds which way systole points: a pulse rises faster than it falls, so its slope is skewed.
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
    if (polarity_ == 0) {
      // Raw light counts fall as blood arrives. That settles a pulse with no skew.
      const Extent raw = extent_of(trace.raw, now - kWindow, now);
      if (raw.mean > kLightLevel * raw.range()) tally_ = -kLightVotes;
    }
    tally_ += weight * (std::clamp(slope_skew(trace, now), -1.0, 1.0) - kFading * tally_);
    if (polarity_ == 0) polarity_ = tally_ < 0 ? -1 : 1;
    if (tally_ * polarity_ < -kFlipVotes) polarity_ = -polarity_;
  }

  // Whoever comes next may be measured the other way up.
  void doubt() { tally_ = std::clamp(tally_, -kFlipVotes, kFlipVotes); }

 private:
  static constexpr double kFading = 0.07;
  static constexpr double kFlipVotes = 0.7;
  static constexpr double kPriorVotes = 1.0;
  static constexpr double kLightVotes = 0.3;
  static constexpr double kLightLevel = 10;

  static double slope_skew(const Trace& trace, Slot now) {
    const double scale = extent_of(trace.filtered, now - kWindow, now).range();
    if (!(scale > rounding_of(trace.raw[now]))) return 0;
    double squares = 0, cubes = 0;
    const double per_scale = 1 / scale;
    for (Slot slot = now - kWindow + 2; slot <= now; ++slot) {
      const double slope = (trace.filtered[slot] - trace.filtered[slot - 2]) * per_scale;
      squares += slope * slope;
      cubes += slope * slope * slope;
    }
    return squares > 0 ? cubes * std::sqrt(kWindow / squares) / squares : 0;
  }

  int polarity_ = 0;
  double tally_ = 0;
};

}  // namespace ppg
