// A logarithm and an exponential in plain arithmetic. The C library's differ between processors,
// and keep a loop from using vectors. These are good to about four digits.
#pragma once

#include <bit>
#include <cstdint>

namespace ppg {

// For a positive, normal number.
inline float fast_log(float value) {
  const auto bits = std::bit_cast<std::int32_t>(value);
  const auto exponent = static_cast<float>((bits >> 23) - 127);
  const float mantissa = std::bit_cast<float>((bits & 0x7fffff) | 0x3f800000);
  const float z = (mantissa - 1) / (mantissa + 1), squared = z * z;
  return 0.69314718f * exponent + z * (2 + squared * (0.6658f + 0.441f * squared));
}

// For a value between -80 and 80.
inline float fast_exp(float value) {
  const float octaves = 1.44269504f * value + 127;
  const auto whole = static_cast<std::int32_t>(octaves);
  const float part = octaves - static_cast<float>(whole);
  return std::bit_cast<float>(whole << 23) *
         (1 + part * (0.69583f + part * (0.22606f + part * 0.07811f)));
}

inline float sigmoid(double logit) { return 1 / (1 + fast_exp(static_cast<float>(-logit))); }

}  // namespace ppg
