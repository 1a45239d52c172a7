// Replaces drop-outs, sentinels, single glitches and holes, before any filter sees them.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "timing/limits.hpp"

namespace ppg {

// An outlier leaves the signal in one jump, stays where it has landed, and jumps back. A frame that
// may be one waits until that is known, so other frames are not delayed. What stays away for longer
// is a step of the signal, and passes as it came.
class OutlierFilter {
 public:
  struct Frame {
    explicit Frame(double at_s) : time_s(at_s) {}

    double time_s;
    Sample values;
    std::uint32_t repaired = 0;  // a bit for each channel that was replaced
    std::uint32_t made_up = 0;   // and for each whose hole was too long for a line to stand in
  };

  OutlierFilter(std::size_t channels, double rate_hz);

  // Times must rise. NaN is a hole. Calls emit(frame) for each frame that is settled, in order.
  template <class Emit>
  void add(double time_s, const double* values, Emit&& emit) {
    if (time_s - latest_s_ > kLongestS) flush(emit);
    take(time_s, values);
    release(emit);
  }

  // Lets the waiting frames go as they are.
  template <class Emit>
  void flush(Emit&& emit) {
    for (Channel& channel : channels_) give_up(channel);
    release(emit);
  }

 private:
  static constexpr double kLongestS = 0.4;

  struct Channel {
    std::size_t index;
    double good = kUnknown, good_s = 0;  // the latest value that is part of the signal
    std::size_t suspects = 0;            // how many of the newest waiting frames are in doubt
    double landed = kUnknown;            // where the jump went; NaN in a plain hole
    bool absent = false;                 // in a hole that has been given up on

    // The usual change between frames, measured on a running median so that no outlier adds to it.
    std::array<double, 2> earlier{kUnknown, kUnknown};
    double median = kUnknown, usual_change = 0, changes = 0;
    double resolution = kUnknown;
  };

  template <class Emit>
  void release(Emit& emit) {
    std::size_t in_doubt = 0;
    for (const Channel& channel : channels_) in_doubt = std::max(in_doubt, channel.suspects);
    const auto end = waiting_.end() - static_cast<std::ptrdiff_t>(in_doubt);
    for (auto frame = waiting_.begin(); frame != end; ++frame) emit(*frame);
    waiting_.erase(waiting_.begin(), end);
  }

  void take(double time_s, const double* values);
  void judge(Channel& channel, double time_s, double value);
  void learn(Channel& channel, double value) const;
  void repair(Channel& channel, double time_s, double value);
  void give_up(Channel& channel, std::size_t newer = 0);

  std::vector<Channel> channels_;
  double learning_;
  std::vector<Frame> waiting_;
  double latest_s_ = kLongAgo;
};

}  // namespace ppg
