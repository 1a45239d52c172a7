// Plain arithmetic on whole blocks.
#pragma once

#include <cstdint>

#include "filters/block.hpp"

namespace ppg {

// Anything larger counts as missing, like NaN: it would overflow float32 state.
inline constexpr double kLargestSample = 1e30;

// True only if all of `count` values, a multiple of kMaxLanes, can enter a filter. It sums their
// sizes, which carries any NaN along, in four independent parts. The two ends are read apart, so
// that the rest can be read aligned; to count a value twice does no harm.
template <class Vec>
bool usable_kernel(const double* values, std::size_t count) {
  const Vec zero = Vec::all(0);
  Vec sums[4] = {abs(Vec::load(values)), abs(Vec::load(values + count - Vec::kLanes)), zero, zero};
  std::size_t i =
      Vec::kLanes - reinterpret_cast<std::uintptr_t>(values) / sizeof(double) % Vec::kLanes;
  for (; i + 4 * Vec::kLanes <= count; i += 4 * Vec::kLanes) {
    for (int k = 0; k < 4; ++k) sums[k] = sums[k] + abs(Vec::load(values + i + k * Vec::kLanes));
  }
  Vec sum = sums[0] + sums[1] + sums[2] + sums[3];
  for (; i + Vec::kLanes <= count; i += Vec::kLanes) sum = sum + abs(Vec::load(values + i));
  return !Vec::any(zero < select(sum < Vec::all(kLargestSample), zero, Vec::all(1)));
}

// out = in + factor · row
template <class Vec>
void shift_kernel(const Block& block, const double* row, double factor) {
  const Block b = block;
  for (std::size_t lane = 0; lane < b.channels; lane += Vec::kLanes) {
    const Vec shift = Vec::load(row + lane) * Vec::all(factor);
    for (std::size_t i = 0, at = lane; i < b.frames; ++i, at += b.stride) {
      (Vec::load(b.in + at) + shift).store(b.out + at);
    }
  }
}

// total += in − out
template <class Vec>
void add_removed_kernel(const Block& block, double* total) {
  const Block b = block;
  for (std::size_t at = 0; at < b.frames * b.stride; at += Vec::kLanes) {
    (Vec::load(total + at) + (Vec::load(b.in + at) - Vec::load(b.out + at))).store(total + at);
  }
}

}  // namespace ppg
