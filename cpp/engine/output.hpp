// What the pipeline has worked out and nobody has collected yet.
#pragma once

#include <vector>

#include "vitals/records.hpp"

namespace ppg {

// A frame is its time, its flags, and then the channels' raw, filtered and baseline values.
inline std::size_t frame_width(std::size_t channels) { return 2 + 3 * channels; }

struct Output {
  std::vector<double> frames;
  std::vector<Beat> beats;
  std::vector<Reading> readings;
};

}  // namespace ppg
