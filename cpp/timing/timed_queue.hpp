// Holds accelerometer and temperature samples until the frames have reached their time.
#pragma once

#include <cmath>
#include <deque>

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
      const double time_s = line.time_of(waiting_.front().stamp_s);
      if (time_s <= now_s) {
        take(time_s, waiting_.front().value);
      } else if (time_s < now_s + TimeLine::kForwardJumpS || !steps_back_after(0)) {
        return;  // otherwise it is a wild stamp, which would block the rest for ever
      }
    }
  }

  // Forgets what was stamped before the source's clock started again at `stamp_s`.
  void clock_went_back(double stamp_s) {
    std::size_t stale = 0;
    while (stale < waiting_.size() && !steps_back_after(stale)) ++stale;
    const bool found = stale < waiting_.size();
    if (!found && !waiting_.empty() && waiting_.front().stamp_s < stamp_s + 1) return;
    waiting_.erase(waiting_.begin(), waiting_.begin() + static_cast<std::ptrdiff_t>(stale + found));
  }

 private:
  static constexpr std::size_t kMostWaiting = std::size_t{1} << 22;

  struct Entry {
    double stamp_s;
    Value value;
  };

  bool steps_back_after(std::size_t index) const {
    return index + 1 < waiting_.size() &&
           waiting_[index + 1].stamp_s < waiting_[index].stamp_s - TimeLine::kBackwardJumpS;
  }

  std::deque<Entry> waiting_;
};

}  // namespace ppg
