// Holds the networks' integer kernel to plain arithmetic, on every path.
#include "network/network.hpp"

#include <algorithm>
#include <vector>

#include "harness.hpp"
#include "noise.hpp"

namespace ppg::testing {
namespace {

template <class Whole>
Whole drawn(Noise& noise, double largest) {
  return static_cast<Whole>(largest * (2 * noise.next() - 1));
}

// Large inputs make the outputs saturate.
void check_layer(Noise& noise, double largest_input, bool rectifies) {
  std::vector<std::int16_t> weights(2 * kNetworkWidth * kNetworkWidth);
  std::vector<std::int32_t> biases(kNetworkWidth);
  std::array<Row, 2> taps;
  for (auto& weight : weights) weight = drawn<std::int16_t>(noise, 3000);
  for (auto& bias : biases) bias = drawn<std::int32_t>(noise, 4e6);
  for (Row& tap : taps)
    for (auto& input : tap) input = drawn<std::int16_t>(noise, largest_input);

  Layers layers(weights.data(), biases.data());
  Row out;
  if (rectifies) {
    layers.rectified({taps[0].data(), taps[1].data()}, out, &taps[1]);
  } else {
    layers.linear({taps[0].data(), taps[1].data()}, out);
  }
  for (std::size_t output = 0; output < kNetworkWidth; ++output) {
    std::int64_t sum = biases[output] + (1 << (kWeightBits - 1));
    for (std::size_t input = 0; input < 2 * kNetworkWidth; ++input) {
      sum += weights[2 * (input / 2 * kNetworkWidth + output) + input % 2] *
             taps[input / kNetworkWidth][input % kNetworkWidth];
    }
    sum >>= kWeightBits;
    if (rectifies) sum = std::max<std::int64_t>(sum, 0) + taps[1][output];
    CHECK(out[output] == std::clamp<std::int64_t>(sum, -32768, 32767));
  }
}

TEST(a_layer_is_exact_on_every_simd_path) {
  Noise noise;
  for (const std::string_view path : simd::paths()) {
    CHECK(simd::use_path(path));
    for (int trial = 0; trial < 40; ++trial)
      check_layer(noise, trial < 20 ? 2000 : 32000, trial % 2);
  }
  simd::use_path(simd::paths().front());
}

}  // namespace
}  // namespace ppg::testing
