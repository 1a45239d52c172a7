// What breathing does to each beat, as even series without their slow drift.
#pragma once

#include <array>
#include <vector>

#include "timing/history.hpp"
#include "vitals/high_pass.hpp"
#include "vitals/statistics.hpp"

namespace ppg {

class BreathMarks {
 public:
  static constexpr double kRateHz = 4;
  static constexpr std::size_t kLength = 128;
  // A cycle's mean level, peak, foot, height, length and width.
  static constexpr std::size_t kCount = 6;
  using Marks = std::array<double, kCount>;

  void add(double time_s, const Marks& marks) {
    const bool follows = time_s - latest_s_ < kLongestBridgeS;
    const Slot last = slot_below(time_s * kRateHz);
    if (!follows) {
      for (std::size_t mark = 0; mark < kCount; ++mark) filters_[mark].prime(marks[mark]);
      newest_ = std::max(newest_, last - static_cast<Slot>(kLength));
    }
    while (newest_ < last) {
      Row& row = rows_[++newest_] = {{}, follows};
      if (!follows) continue;
      const double share = ramp(static_cast<double>(newest_) / kRateHz, latest_s_, time_s);
      for (std::size_t mark = 0; mark < kCount; ++mark)
        row.marks[mark] = filters_[mark].step(std::lerp(latest_[mark], marks[mark], share));
    }
    latest_s_ = time_s;
    latest_ = marks;
  }

  // The next cycle is on another scale, such as another channel's.
  void interrupt() { latest_s_ = kLongAgo; }

  double newest_s() const { return static_cast<double>(newest_) / kRateHz; }
  // `age` counts back from the newest row, up to kLength. A row without beats is zero.
  double at(std::size_t mark, std::size_t age) const { return row(age).marks[mark]; }
  bool known(std::size_t age) const { return row(age).known; }

 private:
  static constexpr double kCornerHz = 0.1;
  static constexpr double kLongestBridgeS = 4.5;

  struct Row {
    Marks marks;
    bool known;
  };

  const Row& row(std::size_t age) const { return rows_[newest_ - static_cast<Slot>(age)]; }

  std::vector<HighPass> filters_{kCount, HighPass(kCornerHz, kRateHz)};
  History<Row, kLength> rows_;
  Slot newest_ = 0;
  double latest_s_ = kLongAgo;
  Marks latest_{};
};

}  // namespace ppg
