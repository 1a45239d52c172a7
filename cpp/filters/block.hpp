// What every kernel works on.
//
// Kernels are compiled once for each instruction set. So they may call nothing but templates of
// their vector type: the linker keeps one copy of any other inline function, and that might be
// the AVX2 one.
#pragma once

#include <cstddef>

namespace ppg {

// Rows are padded to a multiple of the widest vector.
inline constexpr std::size_t kMaxLanes = 4;
// A block never crosses a multiple of this many frames, so work that is due "now and then" falls
// on the same frames however the input was cut.
inline constexpr std::size_t kChunkFrames = 256;

inline constexpr double kGravityMps2 = 9.80665;

// Frames as rows of `stride` values, of which the first `channels` count. Each channel has a lane.
// A kernel's state is made of such rows too.
struct Block {
  std::size_t frames;
  std::size_t channels;
  std::size_t stride;
  std::size_t position;  // of the first frame, since the last reset of either kind
  const double* in;
  double* out;
  const double* motion_g;  // per frame; negative where unknown
  // The caller's memory for the next block, of at least this one's size, or else `in` again.
  const double* next_in = in;
  const double* next_out = in;
};

// For kernels so quick that they would otherwise spend half of their time waiting for memory.
template <class Vec>
void prefetch_next(const Block& block, std::size_t at) {
  Vec::prefetch(block.next_in + at);
  Vec::prefetch(block.next_out + at);
}

template <class Vec>
Vec clamp(Vec x, Vec low, Vec high) {
  return min(max(x, low), high);
}

// One EMA step for as many channels as Vec has lanes.
template <class Vec>
Vec ema_step(Vec x, Vec alpha, Vec& mean) {
  mean = mean + alpha * (x - mean);
  return mean;
}

}  // namespace ppg
