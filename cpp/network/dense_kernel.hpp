// One layer of a small neural network, in 16-bit integers, so every path gives the same bits.
#pragma once

#include <cstddef>
#include <cstdint>

namespace ppg {

// Every layer has this many outputs, and reads one or more rows of this many inputs: its taps.
inline constexpr std::size_t kNetworkWidth = 24;
inline constexpr int kActivationBits = 9, kWeightBits = 12;  // after the binary point

struct DenseArgs {
  const std::int16_t* weights;  // taps × pairs of inputs × outputs × 2
  const std::int32_t* biases;
  const std::int16_t* const* taps;
  std::size_t tap_count;
  std::int32_t least;            // 0 rectifies the outputs
  const std::int16_t* residual;  // added after that; may be null
  std::int16_t* out;
};

template <class Vec>
void dense_kernel(const DenseArgs& args) {
  using Sums = typename Vec::Sums;
  constexpr std::size_t kParts = kNetworkWidth / Sums::kLanes;
  Sums sums[kParts];
  for (std::size_t part = 0; part < kParts; ++part)
    sums[part] = Sums::load(args.biases + part * Sums::kLanes);
  const std::int16_t* weights = args.weights;
  for (std::size_t tap = 0; tap < args.tap_count; ++tap) {
#ifdef __GNUC__  // unrolled whole, it is reordered until the sums no longer fit the registers
#pragma GCC unroll 1
#endif
    // Three pairs at a time, so that each sum waits for fewer additions.
    for (std::size_t input = 0; input < kNetworkWidth; input += 6, weights += 6 * kNetworkWidth) {
      const std::int16_t* inputs = args.taps[tap] + input;
      const auto a = Sums::pair(inputs), b = Sums::pair(inputs + 2), c = Sums::pair(inputs + 4);
      for (std::size_t part = 0; part < kParts; ++part) {
        const std::int16_t* own = weights + 2 * Sums::kLanes * part;
        sums[part] =
            sums[part] + (Sums::products(own, a) + Sums::products(own + 2 * kNetworkWidth, b) +
                          Sums::products(own + 4 * kNetworkWidth, c));
      }
    }
  }
#ifdef __GNUC__  // or the sums go through memory
#pragma GCC unroll 8
#endif
  for (std::size_t part = 0; part < kParts; ++part) {
    const std::size_t at = part * Sums::kLanes;
    const Sums rounded = (sums[part] + Sums::all(1 << (kWeightBits - 1))) >> kWeightBits;
    const Sums output = max(rounded, Sums::all(args.least));
    (args.residual ? output + Sums::widen(args.residual + at) : output).narrow(args.out + at);
  }
}

}  // namespace ppg
