// What an offline run knows in advance, from a first run over the same recording.
#pragma once

#include <algorithm>
#include <vector>

#include "filters/chain.hpp"

namespace ppg {

// The grid's frames, as the first run saw them.
struct FirstPass {
  std::vector<double> input;
  std::vector<double> motion_g;
  std::vector<std::size_t> starts{0};  // of the stretches between long gaps
};

// Hands the same frames out again, filtered with zero phase.
class ZeroPhasePass {
 public:
  ZeroPhasePass(const FirstPass& first, const Chain& chain, std::size_t channels)
      : channels_(channels), filtered_(first.input.size()), baseline_(first.input.size()) {
    for (std::size_t stretch = 0; stretch < first.starts.size(); ++stretch) {
      const bool last = stretch + 1 == first.starts.size();
      const std::size_t from = first.starts[stretch];
      const std::size_t to = last ? first.motion_g.size() : first.starts[stretch + 1];
      if (from == to) continue;
      const std::size_t at = from * channels;
      chain.process_offline(
          {to - from, &first.input[at], &first.motion_g[from], &filtered_[at], &baseline_[at]});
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
