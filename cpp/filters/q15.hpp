// Fixed-point arithmetic in double lanes. Every value is an integer far below 2^53, so the results
// are exactly those of integer code.
#pragma once

namespace ppg {

inline constexpr double kQ15One = 32768;

// Halves go up, as with adding half and shifting right.
template <class Vec>
Vec round_half_up(Vec x) {
  return floor(x + Vec::all(0.5));
}

template <class Vec>
Vec saturate_q15(Vec x) {
  return min(max(x, Vec::all(-kQ15One)), Vec::all(kQ15One - 1));
}

template <class Vec>
Vec to_q15(Vec x, Vec counts_per_unit) {
  return saturate_q15(round_half_up(x * counts_per_unit));
}

}  // namespace ppg
