// Turns a source's timestamps into times that start at zero and only rise.
#pragma once

#include <cmath>

#include "timing/limits.hpp"

namespace ppg {

class TimeLine {
 public:
  enum class Verdict { kDrop, kAccept, kClockWentBack };

  Verdict judge(double stamp_s) {
    if (!(std::abs(stamp_s) < kLargestStampS)) return Verdict::kDrop;
    if (std::isnan(zero_s_)) {
      zero_s_ = stamp_s;
      return Verdict::kAccept;
    }
    const double step_s = stamp_s - zero_s_ - now_s_;
    if (step_s > -kBackwardJumpS && step_s < kForwardJumpS) {
      suspect_s_ = kUnknown;
      if (step_s <= 0) return Verdict::kDrop;
      now_s_ = stamp_s - zero_s_;
      return Verdict::kAccept;
    }
    // One wild stamp must not move the line, so a jump counts when the next frame bears it out.
    const bool borne_out = stamp_s > suspect_s_ && stamp_s - suspect_s_ < kForwardJumpS;
    suspect_s_ = borne_out ? kUnknown : stamp_s;
    if (!borne_out) return Verdict::kDrop;
    if (step_s < 0 || now_s_ + step_s > kLatestS) zero_s_ = stamp_s - now_s_ - kRestartGapS;
    now_s_ = stamp_s - zero_s_;
    return step_s < 0 ? Verdict::kClockWentBack : Verdict::kAccept;
  }

  // Of the latest frame that was accepted.
  double now_s() const { return now_s_; }
  // Of any stamp on the source's clock.
  double time_of(double stamp_s) const { return stamp_s - zero_s_; }

  static constexpr double kBackwardJumpS = 1.0;
  static constexpr double kForwardJumpS = 10.0;

 private:
  static constexpr double kRestartGapS = 0.75;
  // Beyond these a double no longer resolves single frames.
  static constexpr double kLargestStampS = 1e12;
  static constexpr double kLatestS = 1e10;

  double zero_s_ = kUnknown;
  double now_s_ = 0;
  double suspect_s_ = kUnknown;
};

}  // namespace ppg
