// What breathing does to each beat, as even series without their slow drift.
#pragma once

#include <array>
#include <bitset>
#include <vector>

#include "timing/history.hpp"
#include "vitals/high_pass.hpp"
#include "vitals/statistics.hpp"

namespace ppg {

class RespiratoryVariations {
 public:
  static constexpr double kRateHz = 4;
  static constexpr std::size_t kLength = 128;
  // A cycle's mean level, peak, foot, height, length and width.
  static constexpr std::size_t kCount = 6;
  using Marks = std::array<double, kCount>;

  using Series = std::array<double, kLength>;

  void add(double time_s, const Marks& marks) {
    const bool follows = time_s - latest_s_ < kLongestBridgeS;
    const Slot last = slot_below(time_s * kRateHz);
    if (!follows) {
      for (std::size_t mark = 0; mark < kCount; ++mark) filters_[mark].prime(marks[mark]);
      newest_ = std::max(newest_, last - static_cast<Slot>(kLength));
    }
    while (newest_ < last) {
      const std::size_t row = row_of(++newest_);
      const double share = ramp(static_cast<double>(newest_) / kRateHz, latest_s_, time_s);
      known_[row] = follows;
      for (std::size_t mark = 0; mark < kCount; ++mark) {
        const double value = latest_[mark] + share * (marks[mark] - latest_[mark]);
        series_[mark][row] = follows ? filters_[mark].step(value) : 0;
      }
    }
    latest_s_ = time_s;
    latest_ = marks;
  }

  // The next cycle is on another scale, such as another channel's.
  void interrupt() { latest_s_ = kLongAgo; }

  double newest_s() const { return static_cast<double>(newest_) / kRateHz; }
  std::size_t known_rows() const { return known_.count(); }
  // Oldest first. A row without beats is zero.
  Series series(std::size_t mark) const {
    Series ordered;
    const Series& ring = series_[mark];
    std::rotate_copy(ring.begin(), ring.begin() + row_of(newest_ + 1), ring.end(), ordered.begin());
    return ordered;
  }
  // What a mark's swing is to be set beside: the pulse's height for a level, else the mark itself.
  double yardstick(std::size_t mark) const { return std::abs(latest_[std::max(mark, kHeight)]); }

 private:
  static constexpr std::size_t kHeight = 3;
  static constexpr double kCornerHz = 0.1;
  static constexpr double kLongestBridgeS = 4.5;

  static std::size_t row_of(Slot slot) { return static_cast<std::size_t>(slot) % kLength; }

  std::vector<HighPass> filters_{kCount, HighPass(kCornerHz, kRateHz)};
  std::array<Series, kCount> series_{};
  std::bitset<kLength> known_;
  Slot newest_ = 0;
  double latest_s_ = kLongAgo;
  Marks latest_{};
};

}  // namespace ppg
