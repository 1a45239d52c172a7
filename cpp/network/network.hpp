// Runs trained layers one after another. training/network.py writes their weights.
#pragma once

#include <algorithm>
#include <array>
#include <initializer_list>
#include <limits>

#include "filters/kernels.hpp"
#include "simd/dispatch.hpp"

namespace ppg {

using Row = std::array<std::int16_t, kNetworkWidth>;

inline constexpr double kActivationUnit = 1 << kActivationBits;

// Inputs are cut to ±8, which is all that training has seen. NaN gives the lower end.
inline std::int16_t to_activation(double value) {
  constexpr double kLargest = 8 * kActivationUnit;
  const double scaled = kActivationUnit * value, floored = scaled > -kLargest ? scaled : -kLargest;
  return static_cast<std::int16_t>(
      static_cast<std::int32_t>(floored < kLargest ? floored : kLargest));
}

inline double from_activation(std::int16_t activation) { return activation / kActivationUnit; }

// One pass through a network. Each call takes the next layer's weights.
class Layers {
 public:
  using Taps = std::initializer_list<const std::int16_t*>;

  Layers(const std::int16_t* weights, const std::int32_t* biases)
      : dense_(simd::kernels().dense), weights_(weights), biases_(biases) {}

  void rectified(Taps taps, Row& out, const Row* residual = nullptr) {
    run(taps, 0, residual ? residual->data() : nullptr, out);
  }
  void linear(Taps taps, Row& out) {
    run(taps, std::numeric_limits<std::int32_t>::min(), nullptr, out);
  }

 private:
  void run(Taps taps, std::int32_t least, const std::int16_t* residual, Row& out) {
    dense_({weights_, biases_, taps.begin(), taps.size(), least, residual, out.data()});
    weights_ += taps.size() * kNetworkWidth * kNetworkWidth;
    biases_ += kNetworkWidth;
  }

  void (*dense_)(const DenseArgs&);
  const std::int16_t* weights_;
  const std::int32_t* biases_;
};

}  // namespace ppg
