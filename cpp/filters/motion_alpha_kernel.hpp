// The two rules by which motion raises an EMA's weight. Each writes a row of α for every frame.
#pragma once

#include "filters/block.hpp"

namespace ppg {

struct MotionAlphaArgs {
  enum Row { kMean, kRecent, kRecentWeight, kUsual, kUsualWeight, kRows };

  const double* rest_alpha;  // a row
  double motion_alpha;
  // For the smoother without an accelerometer.
  double recent_alpha;
  double usual_alpha;
  double* state;
};

// α = min(α_motion, α0 · (1 + 4 · max(0, m − 0.3 g)))
template <class Vec>
void baseline_alpha_kernel(const Block& block, const MotionAlphaArgs& args) {
  const Block b = block;
  const Vec highest = Vec::all(args.motion_alpha);
  for (std::size_t lane = 0; lane < b.channels; lane += Vec::kLanes) {
    const Vec rest = Vec::load(args.rest_alpha + lane);
    for (std::size_t i = 0, at = lane; i < b.frames; ++i, at += b.stride) {
      const Vec excess = max(Vec::all(b.motion_g[i] - 0.3), Vec::all(0));
      min(highest, rest * (Vec::all(1) + Vec::all(4) * excess)).store(b.out + at);
    }
  }
}

// α = α0 + (α_motion − α0) · min(1, m / 0.5 m/s²). Where m is unknown, the share grows from 0 to 1
// as the signal's recent variance goes from 2 to 4 times its usual one.
template <class Vec>
void smoother_alpha_kernel(const Block& block, const MotionAlphaArgs& args) {
  using A = MotionAlphaArgs;
  const Block b = block;
  const Vec zero = Vec::all(0), one = Vec::all(1), tiny = Vec::all(1e-200);
  const Vec fast = Vec::all(args.recent_alpha), slow = Vec::all(args.usual_alpha);
  for (std::size_t lane = 0; lane < b.channels; lane += Vec::kLanes) {
    Vec s[A::kRows];
    for (int row = 0; row < A::kRows; ++row) s[row] = Vec::load(args.state + row * b.stride + lane);
    const Vec rest = Vec::load(args.rest_alpha + lane), range = Vec::all(args.motion_alpha) - rest;
    for (std::size_t i = 0, at = lane; i < b.frames; ++i, at += b.stride) {
      const Vec x = Vec::load(b.in + at);
      const Vec deviation = x - ema_step(x, fast, s[A::kMean]);
      const Vec power = deviation * deviation;
      // The weights undo each average's start from zero.
      const Vec recent =
          ema_step(power, fast, s[A::kRecent]) * ema_step(one, slow, s[A::kUsualWeight]);
      const Vec usual =
          ema_step(power, slow, s[A::kUsual]) * ema_step(one, fast, s[A::kRecentWeight]);
      const Vec share = b.motion_g[i] < 0 ? recent / (usual + usual + tiny) - one
                                          : Vec::all(b.motion_g[i] * (kGravityMps2 / 0.5));
      (rest + range * clamp(share, zero, one)).store(b.out + at);
    }
    for (int row = 0; row < A::kRows; ++row) s[row].store(args.state + row * b.stride + lane);
  }
}

}  // namespace ppg
