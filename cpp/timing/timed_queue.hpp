// Holds accelerometer and temperature samples until the frames have reached their time.
#pragma once

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "timing/time_line.hpp"

namespace ppg {

template <class Value>
class TimedQueue {
 public:
  void push(double stamp_s, const Value& value) {
    if (std::isfinite(stamp_s) && waiting_.size() < kMostWaiting)
      waiting_.push_back({stamp_s, value});
  }

  // Calls take(time_s, value) for each sample that is due at `now_s`.
  template <class Take>
  void release(const TimeLine& line, double now_s, Take&& take) {
    for (; !waiting_.empty(); waiting_.pop_front()) {
      const Entry& entry = waiting_.front();
      const double time_s = line.time_of(entry.stamp_s);
      if (time_s > now_s) {
        if (time_s < now_s + TimeLine::kForwardJumpS || !is_wild()) return;
        continue;
      }
      // Its clock has started again, and the frames' is likely to follow.
      if (steps_back(released_stamp_s_, entry.stamp_s) && now_s < released_s_ + kPatienceS) return;
      take(time_s, entry.value);
      released_stamp_s_ = entry.stamp_s;
      released_s_ = now_s;
    }
  }

  // Forgets what was stamped before the source's clock started again at `stamp_s`.
  void clock_went_back(double stamp_s) {
    double before_s = std::exchange(released_stamp_s_, kUnknown);
    const auto anew = std::ranges::find_if(waiting_, [&](const Entry& entry) {
      return steps_back(std::exchange(before_s, entry.stamp_s), entry.stamp_s);
    });
    if (anew == waiting_.end() && !waiting_.empty() && waiting_.front().stamp_s < stamp_s + 1)
      return;
    waiting_.erase(waiting_.begin(), anew);
  }

 private:
  static constexpr std::size_t kMostWaiting = std::size_t{1} << 22;
  static constexpr std::size_t kLongestWildRun = 256;
  static constexpr double kPatienceS = 2;

  struct Entry {
    double stamp_s;
    Value value;
  };

  static bool steps_back(double from_s, double to_s) {
    return to_s < from_s - TimeLine::kBackwardJumpS;
  }

  // Whether the stamps soon come back from the first one, which would block them for ever.
  bool is_wild() const {
    const std::size_t last = std::min(waiting_.size() - 1, kLongestWildRun);
    return steps_back(waiting_.front().stamp_s, waiting_[last].stamp_s);
  }

  std::deque<Entry> waiting_;
  double released_stamp_s_ = kUnknown;
  double released_s_ = kLongAgo;
};

}  // namespace ppg
