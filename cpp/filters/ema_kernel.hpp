// The exponential moving average, y += α(x − y), in double, float32 and Q15.
#pragma once

#include "filters/block.hpp"
#include "filters/q15.hpp"

namespace ppg {

struct EmaArgs {
  const double* alpha;     // a row
  std::size_t alpha_step;  // the block's stride, or 0 if all frames share one row
  double* mean;            // a row; in double, the lag
  double* last;            // a row of input; double only
  bool subtract;           // give x − y instead of y
  double counts_per_unit;  // Q15 only
};

// Holds the lag x − y in place of y. Each frame then waits for two operations instead of three,
// and a constant input comes through exactly.
template <class Vec, bool kAdaptive, bool kSubtract>
void ema_lanes(const Block b, const EmaArgs a) {
  for (std::size_t lane = 0; lane < b.channels; lane += Vec::kLanes) {
    Vec lag = Vec::load(a.mean + lane), last = Vec::load(a.last + lane);
    Vec kept = Vec::all(1) - Vec::load(a.alpha + lane);
    for (std::size_t at = lane; at < b.frames * b.stride; at += b.stride) {
      prefetch_next<Vec>(b, at);
      if constexpr (kAdaptive) kept = Vec::all(1) - Vec::load(a.alpha + at);
      const Vec x = Vec::load(b.in + at);
      lag = kept * (lag + (x - last));
      last = x;
      (kSubtract ? lag : x - lag).store(b.out + at);
    }
    lag.store(a.mean + lane);
    last.store(a.last + lane);
  }
}

template <class Vec>
void ema_kernel(const Block& block, const EmaArgs& args) {
  const bool adaptive = args.alpha_step > 0;
  if (adaptive && args.subtract) return ema_lanes<Vec, true, true>(block, args);
  if (adaptive) return ema_lanes<Vec, true, false>(block, args);
  if (args.subtract) return ema_lanes<Vec, false, true>(block, args);
  ema_lanes<Vec, false, false>(block, args);
}

// The plain form, as firmware has it.
template <class Vec>
void ema_float32_kernel(const Block& block, const EmaArgs& args) {
  using Number = typename Vec::Single;
  const Block b = block;
  const EmaArgs a = args;
  for (std::size_t lane = 0; lane < b.channels; lane += Vec::kLanes) {
    Number mean = Number::load(a.mean + lane);
    for (std::size_t i = 0, at = lane; i < b.frames; ++i, at += b.stride) {
      const Number x = Number::load(b.in + at);
      const Number y = ema_step(x, Number::load(a.alpha + i * a.alpha_step + lane), mean);
      (a.subtract ? x - y : y).store(b.out + at);
    }
    mean.store(a.mean + lane);
  }
}

// The Q15 mean has 16 more bits than the samples. With none it would stall 1/α short of its input.
inline constexpr double kEmaGuardScale = 65536;

template <class Vec>
void ema_q15_kernel(const Block& block, const EmaArgs& args) {
  const Block b = block;
  const EmaArgs a = args;
  const Vec counts_per_unit = Vec::all(a.counts_per_unit), unit = Vec::all(1 / a.counts_per_unit);
  for (std::size_t lane = 0; lane < b.channels; lane += Vec::kLanes) {
    Vec mean = Vec::load(a.mean + lane);
    for (std::size_t i = 0, at = lane; i < b.frames; ++i, at += b.stride) {
      const Vec weight = Vec::load(a.alpha + i * a.alpha_step + lane);
      const Vec alpha = max(to_q15(weight, Vec::all(kQ15One)), Vec::all(1)) * Vec::all(1 / kQ15One);
      const Vec x = to_q15(Vec::load(b.in + at), counts_per_unit);
      mean = mean + round_half_up(alpha * (x * Vec::all(kEmaGuardScale) - mean));
      const Vec y = round_half_up(mean * Vec::all(1 / kEmaGuardScale));
      ((a.subtract ? saturate_q15(x - y) : y) * unit).store(b.out + at);
    }
    mean.store(a.mean + lane);
  }
}

}  // namespace ppg
