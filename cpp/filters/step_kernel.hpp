// Takes abrupt changes of level (LED current, gain) out of a signal, without delaying it.
//
// A frame is suspect when its slope departs from the median of the three before by far more than
// any recent slope. Its jump is taken out at once, on trial. It is a step only if it is complete
// within the settling time and the signal then stays at the new level. An upstroke or a movement
// carries on or falls back, and so gets its jump back.
#pragma once

#include "filters/block.hpp"

namespace ppg {

struct StepArgs {
  enum Row {
    kLast,
    kSlope1,
    kSlope2,
    kSlope3,
    kSteepest,  // a fading maximum of the slope's size
    kHighest,   // of the output, fading likewise
    kLowest,
    kOffset,  // the sum of the confirmed steps
    kJump,    // on trial
    kAge,     // of the trial, in frames; 0 without one
    kLevel,   // as the jump had settled
    kLastStep,
    kLastStepWeight,  // fades from 1
    kRows
  };

  double ratio;  // of a suspect jump to the steepest recent slope
  double fade;   // per frame
  bool coarse;   // a whole upstroke can fall between two frames
  double settle_frames;
  double trial_frames;
  double* state;
};

inline constexpr double kStepMotionLimitG = 0.3;
inline constexpr double kStepLevelTolerance = 0.125;  // as a share of the jump

template <class Vec>
struct StepLanes {
  using A = StepArgs;
  using Mask = typename Vec::Mask;
  Vec s[A::kRows];

  // The furthest that the signal has lately moved by itself, with a margin.
  Vec reach() const { return Vec::all(1.5) * (s[A::kHighest] - s[A::kLowest]); }

  Vec step(Vec x, bool moving, const StepArgs& args) {
    const Vec slope = x - s[A::kLast];
    const Vec usual =
        clamp(s[A::kSlope1], min(s[A::kSlope2], s[A::kSlope3]), max(s[A::kSlope2], s[A::kSlope3]));
    Vec limit = Vec::all(args.ratio) * s[A::kSteepest];
    if (args.coarse) limit = max(limit, reach());
    Mask on_trial = Vec::all(0) < s[A::kAge];
    if (!moving) on_trial = Vec::either(on_trial, limit < abs(slope - usual));
    Vec learnt = abs(slope);
    if (Vec::any(on_trial))
      learnt = select(on_trial, judge(on_trial, x, slope, usual, args), learnt);
    s[A::kSlope3] = s[A::kSlope2], s[A::kSlope2] = s[A::kSlope1], s[A::kSlope1] = slope;
    // A frame late, so that the toe of a first upstroke does not vouch for the rest of it.
    remember(s[A::kLast] - s[A::kOffset], learnt, on_trial, args.fade);
    s[A::kLast] = x;
    return x - s[A::kOffset] - s[A::kJump];
  }

  void remember(Vec y, Vec slope, Mask on_trial, double fade) {
    s[A::kSteepest] = max(s[A::kSteepest] * Vec::all(fade), slope);
    s[A::kLastStepWeight] = s[A::kLastStepWeight] * Vec::all(fade);
    const Vec closing = (s[A::kHighest] - s[A::kLowest]) * Vec::all((1 - fade) / 2);
    const Vec seen = select(on_trial, s[A::kHighest] - closing, y);
    s[A::kHighest] = max(s[A::kHighest] - closing, seen);
    s[A::kLowest] = min(s[A::kLowest] + closing, seen);
  }

  // Takes the trials one frame on. Returns the slope that each lane is to count as ordinary.
  Vec judge(Mask on_trial, Vec x, Vec slope, Vec usual, const StepArgs& args) {
    const Vec zero = Vec::all(0), steepest = s[A::kSteepest];
    const Vec age = select(on_trial, s[A::kAge] + Vec::all(1), zero);
    const Vec settled_for = age - Vec::all(args.settle_frames);
    const Mask settled = zero < settled_for;

    const Vec surprise = select(s[A::kAge] < Vec::all(1), slope - usual, slope);
    const Mask grows = Vec::both(on_trial, steepest + steepest < abs(surprise));
    const Vec jump = s[A::kJump] + select(settled, zero, select(grows, surprise, zero));
    s[A::kLevel] = select(on_trial, select(settled, s[A::kLevel], x), s[A::kLevel]);

    const Vec allowed = max(Vec::all(kStepLevelTolerance) * abs(jump),
                            min(Vec::all(1.5) * steepest * settled_for, reach()));
    const Mask strayed = Vec::both(settled, allowed < abs(x - s[A::kLevel]));
    const Vec verdict = select(strayed, zero, age);
    const Mask confirmed = Vec::all(args.trial_frames) < verdict;
    // Steps that go up and down in quick turns are a clipped or coarsely sampled pulse.
    const Mask turns = Vec::both(Vec::both(confirmed, jump * s[A::kLastStep] < zero),
                                 Vec::all(0.6) < s[A::kLastStepWeight]);

    s[A::kOffset] = select(confirmed, s[A::kOffset] + jump, s[A::kOffset]);
    s[A::kLastStep] = select(confirmed, jump, s[A::kLastStep]);
    s[A::kLastStepWeight] = select(confirmed, Vec::all(1), s[A::kLastStepWeight]);
    const Mask over = Vec::either(strayed, confirmed);
    s[A::kJump] = select(over, zero, jump);
    s[A::kAge] = select(over, zero, age);
    const Vec mean_slope = abs(jump) / Vec::all(args.settle_frames);
    return select(turns, abs(jump), select(strayed, max(abs(slope), mean_slope), zero));
  }
};

template <class Vec>
void step_kernel(const Block& block, const StepArgs& args) {
  const Block b = block;
  const StepArgs a = args;
  for (std::size_t lane = 0; lane < b.channels; lane += Vec::kLanes) {
    StepLanes<Vec> lanes;
    double* state = a.state + lane;
    for (int row = 0; row < a.kRows; ++row) lanes.s[row] = Vec::load(state + row * b.stride);
    for (std::size_t i = 0, at = lane; i < b.frames; ++i, at += b.stride) {
      lanes.step(Vec::load(b.in + at), b.motion_g[i] > kStepMotionLimitG, a).store(b.out + at);
    }
    for (int row = 0; row < a.kRows; ++row) lanes.s[row].store(state + row * b.stride);
  }
}

}  // namespace ppg
