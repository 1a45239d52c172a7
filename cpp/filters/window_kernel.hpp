// Filters over a sliding window: FIR (which is also the moving mean and Savitzky-Golay) and median.
#pragma once

#include "filters/sorting.hpp"

namespace ppg {

struct FirArgs {
  const double* taps;
  std::size_t count;  // block.in has this many frames, less one, ahead of the first to be filtered
};

template <class Vec>
void fir_kernel(const Block& block, const FirArgs& args) {
  const Block b = block;
  const FirArgs a = args;
  for (std::size_t lane = 0; lane < b.channels; lane += Vec::kLanes) {
    for (std::size_t i = 0, at = lane; i < b.frames; ++i, at += b.stride) {
      Vec sum = Vec::all(0);
      for (std::size_t k = 0; k < a.count; ++k) {
        sum = sum + Vec::all(a.taps[a.count - 1 - k]) * Vec::load(b.in + at + k * b.stride);
      }
      sum.store(b.out + at);
    }
  }
}

struct MedianArgs {
  std::size_t count;
  double* state;  // the window as a ring, then sorted
};

template <class Vec>
void median_kernel(const Block& block, const MedianArgs& args) {
  const Block b = block;
  const std::size_t count = args.count;
  for (std::size_t lane = 0; lane < b.channels; lane += Vec::kLanes) {
    const Column<Vec> ring{args.state + lane, b.stride};
    const Column<Vec> sorted{ring.first + count * b.stride, b.stride};
    std::size_t slot = b.position % count;
    for (std::size_t i = 0, at = lane; i < b.frames; ++i, at += b.stride) {
      const Vec x = Vec::load(b.in + at);
      replace_sorted(sorted, count, ring[slot], x);
      ring.set(slot, x);
      slot = slot + 1 == count ? 0 : slot + 1;
      sorted[count / 2].store(b.out + at);
    }
  }
}

}  // namespace ppg
