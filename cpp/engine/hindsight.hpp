// What an offline run knows in advance, from a first run over the same recording.
#pragma once

#include <algorithm>
#include <vector>

#include "filters/chain.hpp"

namespace ppg {

// The grid's frames, as the first run saw them.
struct Memory {
  std::vector<double> input;
  std::vector<double> motion_g;
  std::vector<std::size_t> starts{0};  // of the stretches between long gaps
};

// Hands the same frames out again, filtered with zero phase.
class Hindsight {
 public:
  Hindsight(const Memory& memory, const Chain& chain, std::size_t channels)
      : channels_(channels), filtered_(memory.input.size()), baseline_(memory.input.size()) {
    for (std::size_t stretch = 0; stretch < memory.starts.size(); ++stretch) {
      const bool last = stretch + 1 == memory.starts.size();
      const std::size_t from = memory.starts[stretch];
      const std::size_t to = last ? memory.motion_g.size() : memory.starts[stretch + 1];
      if (from == to) continue;
      const std::size_t at = from * channels;
      chain.process_offline(
          {to - from, &memory.input[at], &memory.motion_g[from], &filtered_[at], &baseline_[at]});
    }
  }

  // Returns false if the second run has more frames than the first had.
  bool replay(const ChainBlock& block) {
    const std::size_t count = block.frames * channels_;
    if (next_ + count > filtered_.size()) return false;
    std::copy_n(&filtered_[next_], count, block.filtered);
    std::copy_n(&baseline_[next_], count, block.baseline);
    next_ += count;
    return true;
  }

 private:
  std::size_t channels_;
  std::vector<double> filtered_, baseline_;
  std::size_t next_ = 0;
};

}  // namespace ppg
