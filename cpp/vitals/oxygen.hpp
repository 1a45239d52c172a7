// SpO2 by the ratio of ratios, and the perfusion index.
#pragma once

#include "vitals/cycle.hpp"
#include "vitals/recent_median.hpp"
#include "vitals/setup.hpp"

namespace ppg {

class Oximeter {
 public:
  // `beat` has been described by `cycle`.
  void add(const Cycle& cycle, const Beat& beat, const Sensor& sensor, const Tuning& tuning) {
    const auto keeps_level = [&](std::size_t channel) {
      return beat.ac[channel] > 0 && beat.ac[channel] < kLargestPerfusion * beat.dc[channel];
    };
    const double time_s = beat.facts.time_s;
    const bool paired = tuning.red >= 0 && tuning.infrared >= 0;
    const auto red = static_cast<std::size_t>(tuning.red);
    const auto infrared = static_cast<std::size_t>(tuning.infrared);
    if (paired) {
      const bool clipped =
          sensor.clips(cycle.highest(red)) || sensor.clips(cycle.highest(infrared));
      const bool levels = keeps_level(red) && keeps_level(infrared);
      obstacle_ = clipped ? Reason::kSaturated : levels ? Reason::kFewBeats : Reason::kNoLevel;
    }
    if (paired && obstacle_ == Reason::kFewBeats) {
      const Cycle::Comparison both = cycle.compare(red, infrared);
      // Two copies of one channel are not two colours.
      const bool distinct = beat.dc[red] != beat.dc[infrared] || both.ratio != 1;
      if (both.likeness > kLeastLikeness && distinct) {
        ratios_.add(time_s, both.ratio * beat.dc[infrared] / beat.dc[red]);
        perfusions_.add(time_s, 100 * beat.ac[infrared] / beat.dc[infrared]);
        return;
      }
    }
    const auto best = static_cast<std::size_t>(beat.facts.channel);
    if (keeps_level(best)) perfusions_.add(time_s, 100 * beat.ac[best] / beat.dc[best]);
  }

  double perfusion_pct(double now_s) const { return perfusions_.at(now_s, 1); }

  // Fills the SpO2 fields, or says why not.
  Reason report(Reading& reading, const Tuning& tuning) const {
    const double ratio = ratios_.at(reading.time_s, kLeastCycles);
    if (std::isnan(ratio)) return obstacle_;
    reading.spo2_ratio = ratio;
    const auto [c0, c1, c2] = tuning.spo2_curve;
    const double percent = c0 + ratio * (c1 + ratio * c2);
    const bool falls = c1 + 2 * c2 * ratio < 0 || percent > 95;
    if (!(percent >= kLowestPct && percent <= kHighestPct && falls)) return Reason::kOutOfRange;
    reading.spo2_pct = std::min(percent, 100.0);
    return Reason::kNone;
  }

 private:
  // Beyond it a trace has been filtered or scaled, and its level says nothing of the light.
  static constexpr double kLargestPerfusion = 0.25;
  static constexpr double kLeastLikeness = 0.85;
  static constexpr std::size_t kLeastCycles = 2;
  static constexpr double kLowestPct = 60, kHighestPct = 105;

  Reason obstacle_ = Reason::kFewBeats;  // what the latest cycle says of a missing ratio
  RecentMedian ratios_;
  RecentMedian perfusions_;
};

}  // namespace ppg
