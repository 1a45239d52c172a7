// Sizes and values that the whole engine shares.
#pragma once

#include <array>
#include <cstddef>
#include <limits>

namespace ppg {

inline constexpr std::size_t kMostChannels = 16;
inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kLongAgo = -std::numeric_limits<double>::infinity();

using Sample = std::array<double, kMostChannels>;

}  // namespace ppg
