// Pulse rate variability over the last minute's trusted intervals.
#pragma once

#include <deque>

#include "vitals/records.hpp"
#include "vitals/statistics.hpp"

namespace ppg {

class Variability {
 public:
  // Every beat in turn, with NaN for an interval that is not trusted.
  void add(double time_s, double interval_ms) {
    while (!intervals_.empty() && intervals_.front().time_s < time_s - kWindowS)
      intervals_.pop_front();
    intervals_.push_back({time_s, interval_ms});
  }

  // Fills the PRV fields, or says why not.
  Reason report(Reading& reading) const {
    Correlation spread;
    double beats = 0, trusted = 0, pairs = 0, paired_ms = 0, squares = 0, large = 0;
    double previous_ms = kUnknown;
    for (const Interval& interval : intervals_) {
      if (interval.time_s < reading.time_s - kWindowS) continue;
      const double change_ms = interval.ms - previous_ms;
      previous_ms = interval.ms;
      beats += 1;
      if (std::isnan(interval.ms)) continue;
      trusted += 1;
      spread.add(interval.ms, 0);
      if (std::isnan(change_ms)) continue;
      pairs += 1;
      paired_ms += interval.ms;
      squares += square(change_ms);
      large += std::abs(change_ms) > 50;
    }
    if (beats > 0) reading.prv_used_pct = 100 * trusted / beats;
    if (pairs < kLeastPairs || paired_ms < kLeastPairedMs || trusted < kLeastShare * beats)
      return Reason::kFewBeats;
    reading.rmssd_ms = std::sqrt(squares / pairs);
    reading.sdnn_ms = std::sqrt(spread.x_spread() / (trusted - 1));
    reading.pnn50_pct = 100 * large / pairs;
    return Reason::kNone;
  }

 private:
  static constexpr double kWindowS = 60;
  static constexpr double kLeastPairs = 8;
  static constexpr double kLeastPairedMs = 12000;
  static constexpr double kLeastShare = 0.5;

  struct Interval {
    double time_s, ms;
  };

  std::deque<Interval> intervals_;
};

}  // namespace ppg
