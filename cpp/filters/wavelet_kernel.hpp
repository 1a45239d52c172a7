// Denoises one window in place: lifting transform, threshold, inverse. The window is periodic.
//
// The transform leaves out the scaling that would make it orthonormal, which integers could not
// undo. The thresholds are scaled instead.
#pragma once

#include "filters/q15.hpp"
#include "filters/sorting.hpp"

namespace ppg {

// target[n] += c0 · other[n + shift] + c1 · other[n + shift + 1]
struct LiftingStep {
  bool to_odd;
  int shift;
  double c0, c1;
};

struct WaveletArgs {
  const LiftingStep* steps;
  std::size_t step_count;
  std::size_t reach;  // a detail changes no frame that lies more coefficients away than this
  std::size_t levels;
  double level_gain;  // of white noise, from one level to the next

  double threshold_per_median;  // √(2 ln N) / 0.6745
  bool soft;
  std::size_t sliding;  // coefficients behind each adaptive σ; 0 for the universal one

  std::size_t window;  // a multiple of 2^levels
  std::size_t known;   // the newest frames that are measured, not primed
  std::size_t used;    // the newest frames whose result is wanted; the others' is void
  double* sorted;      // scratch, a vector for each frame of the window
};

template <class Vec, bool kQ15>
void lift(Column<Vec> level, std::size_t half, const LiftingStep step, Vec sign) {
  const Column<Vec> even{level.first, 2 * level.step},
      odd{level.first + level.step, 2 * level.step};
  const Column<Vec> target = step.to_odd ? odd : even, other = step.to_odd ? even : odd;
  const Vec c0 = Vec::all(step.c0), c1 = Vec::all(step.c1);
  const auto size = static_cast<std::ptrdiff_t>(half);
  auto j = static_cast<std::size_t>((step.shift % size + size) % size);
  Vec here = other[j];
  for (std::size_t n = 0; n < half; ++n) {
    if (++j == half) j = 0;
    const Vec next = other[j], sum = c0 * here + c1 * next;
    target.set(n, target[n] + sign * (kQ15 ? round_half_up(sum) : sum));
    here = next;
  }
}

// Sorts the sizes of `count` details, and returns their median.
template <class Vec>
Vec sort_sizes(Column<Vec> details, std::size_t first, std::size_t count, Column<Vec> sorted) {
  for (std::size_t n = 0; n < count; ++n) sorted.set(n, abs(details[first + n]));
  sort_column(sorted, count);
  return median_of_sorted(sorted, count);
}

template <class Vec, bool kQ15>
Vec shrink(Vec detail, Vec threshold, bool soft) {
  if (kQ15) threshold = round_half_up(threshold);
  const Vec zero = Vec::all(0);
  if (soft) return detail - clamp(detail, zero - threshold, threshold);
  return select(abs(detail) < threshold, zero, detail);
}

// Each detail's σ comes from its neighbours, as they were before any of them shrank. The sliding
// median is most of the work, so only the details that reach the `used` newest ones are shrunk.
template <class Vec, bool kQ15>
void shrink_adaptively(Column<Vec> details, std::size_t first, std::size_t end, std::size_t used,
                       const WaveletArgs& a) {
  const std::size_t count = end - first < a.sliding ? end - first : a.sliding;
  const Column<Vec> sorted{a.sorted}, sizes{a.sorted + count * Vec::kLanes};
  for (std::size_t n = first; n < end; ++n) sizes.set(n, abs(details[n]));
  const auto oldest_behind = [&](std::size_t n) {
    const std::size_t centred = n > first + count / 2 ? n - count / 2 : first;
    return centred < end - count ? centred : end - count;
  };
  const auto shrink_span = [&](std::size_t from, std::size_t to) {
    std::size_t oldest = oldest_behind(from);
    sort_sizes(sizes, oldest, count, sorted);
    for (std::size_t n = from; n < to; ++n) {
      if (oldest_behind(n) > oldest) {
        replace_sorted(sorted, count, sizes[oldest], sizes[oldest + count]);
        ++oldest;
      }
      const Vec threshold = median_of_sorted(sorted, count) * Vec::all(a.threshold_per_median);
      details.set(n, shrink<Vec, kQ15>(details[n], threshold, a.soft));
    }
  };
  if (used + 2 * a.reach >= end) return shrink_span(0, end);
  shrink_span(0, a.reach);  // the window is periodic, so these follow the newest
  shrink_span(end - used - a.reach, end);
}

template <class Vec, bool kQ15>
void denoise_column(Column<Vec> window, const WaveletArgs& a) {
  Vec threshold = Vec::all(0);
  for (std::size_t level = 0; level < a.levels; ++level) {
    const Column<Vec> values{window.first, window.step << level};
    const Column<Vec> details{values.first + values.step, 2 * values.step};
    const std::size_t half = a.window >> (level + 1), first = (a.window - a.known) >> (level + 1);
    for (std::size_t k = 0; k < a.step_count; ++k)
      lift<Vec, kQ15>(values, half, a.steps[k], Vec::all(1));
    if (a.sliding > 0) {
      shrink_adaptively<Vec, kQ15>(details, first, half, (a.used >> (level + 1)) + 1, a);
      continue;
    }
    threshold = level > 0 ? threshold * Vec::all(a.level_gain)
                          : sort_sizes(details, first, half - first, Column<Vec>{a.sorted}) *
                                Vec::all(a.threshold_per_median);
    for (std::size_t n = 0; n < half; ++n)
      details.set(n, shrink<Vec, kQ15>(details[n], threshold, a.soft));
  }
  for (std::size_t level = a.levels; level-- > 0;) {
    const Column<Vec> values{window.first, window.step << level};
    for (std::size_t k = a.step_count; k-- > 0;) {
      lift<Vec, kQ15>(values, a.window >> (level + 1), a.steps[k], Vec::all(-1));
    }
  }
}

// What turns windows into a stream. The newest hop + overlap frames of each are used.
struct WaveletStreamArgs {
  WaveletArgs denoising;
  std::size_t hop, overlap;
  const double* taper;     // rising over the overlap
  double counts_per_unit;  // Q15 only
  const double* ring;      // the window's rows, the oldest at block.position
  double* ready;           // `hop` rows to be given out, then `overlap` rows to be faded out
  double* work;            // scratch, a vector for each frame of the window
};

template <class Vec, bool kQ15>
void wavelet_kernel(const Block& block, const WaveletStreamArgs& args) {
  const Block b = block;
  const WaveletStreamArgs a = args;
  const std::size_t window = a.denoising.window, used = a.denoising.used;
  const Vec counts_per_unit = Vec::all(a.counts_per_unit), unit = Vec::all(1 / a.counts_per_unit);
  for (std::size_t lane = 0; lane < b.channels; lane += Vec::kLanes) {
    const Column<Vec> work{a.work}, ready{a.ready + lane, b.stride};
    for (std::size_t n = 0, slot = b.position % window; n < window; ++n) {
      const Vec x = Vec::load(a.ring + slot * b.stride + lane);
      work.set(n, kQ15 ? to_q15(x, counts_per_unit) : x);
      if (++slot == window) slot = 0;
    }
    denoise_column<Vec, kQ15>(work, a.denoising);
    for (std::size_t n = 0; n < used; ++n) {
      Vec y = kQ15 ? saturate_q15(work[window - used + n]) : work[window - used + n];
      if (n < a.overlap) {
        const Vec old = kQ15 ? round_half_up(ready[a.hop + n] * counts_per_unit) : ready[a.hop + n];
        const Vec change = Vec::all(a.taper[n]) * (y - old);
        y = old + (kQ15 ? round_half_up(change) : change);
      }
      ready.set(n, kQ15 ? y * unit : y);
    }
  }
}

}  // namespace ppg
