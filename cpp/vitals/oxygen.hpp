// SpO2 by the ratio of ratios, and the perfusion index.
#pragma once

#include "vitals/beats/cycle.hpp"
#include "vitals/recent_median.hpp"
#include "vitals/setup.hpp"

namespace ppg {

class Oximeter {
 public:
  // `beat` has been described by `cycle`.
  void add(const Cycle& cycle, const Beat& beat, int polarity, const Sensor& sensor,
           const Tuning& tuning) {
    const auto keeps_level = [&](std::size_t channel) {
      return beat.ac[channel] > 0 && beat.ac[channel] < kLargestPerfusion * beat.dc[channel];
    };
    const double time_s = beat.facts.time_s;
    const bool paired = tuning.has_red_and_infrared();
    const auto red = static_cast<std::size_t>(tuning.red);
    const auto infrared = static_cast<std::size_t>(tuning.infrared);
    if (paired) {
      const bool clipped =
          sensor.clips(cycle.highest(red)) || sensor.clips(cycle.highest(infrared));
      const bool levels = keeps_level(red) && keeps_level(infrared);
      obstacle_ = cycle.is_filled(red) || cycle.is_filled(infrared) ? Reason::kNoData
                  : clipped                                         ? Reason::kSaturated
                  : levels                                          ? Reason::kFewBeats
                                                                    : Reason::kNoLevel;
    }
    if (paired && obstacle_ == Reason::kFewBeats) {
      const Cycle::Comparison both = cycle.compare(red, infrared);
      // Two copies of one channel are not two colours.
      const bool distinct = beat.dc[red] != beat.dc[infrared] || both.ratio != 1;
      if (both.correlation > kLeastCorrelation && distinct) {
        ratios_.add(time_s, both.ratio * beat.dc[infrared] / beat.dc[red]);
        perfusions_.add(time_s, 100 * beat.ac[infrared] / beat.dc[infrared]);
        return;
      }
    }
    const auto best = static_cast<std::size_t>(beat.facts.channel);
    // Light falls as blood arrives. A lone trace that rises has been turned over and scaled by a
    // monitor or an amplifier, and its level is theirs.
    if (polarity < 0 && keeps_level(best))
      perfusions_.add(time_s, 100 * beat.ac[best] / beat.dc[best]);
  }

  double perfusion_pct(double now_s) const { return perfusions_.at(now_s, 1); }

  // Fills the SpO2 fields, or says why not. A suspected swap keeps its value beside the reason.
  Reason report(Reading& reading, const Tuning& tuning) {
    const double ratio = ratios_.at(reading.time_s, kLeastCycles);
    if (std::isnan(ratio)) return obstacle_;
    reading.spo2_ratio = ratio;
    const auto [c0, c1, c2] = tuning.spo2_curve;
    const auto percent_at = [&](double r) { return c0 + r * (c1 + r * c2); };
    const double percent = percent_at(ratio);
    // Swapping the colours inverts the ratio. A true desaturation comes from a higher value.
    was_high_ = was_high_ || ratio < 1;
    const bool suspect = !was_high_ && percent_at(1 / ratio) >= kHealthyPct;
    const bool falls = c1 + 2 * c2 * ratio < 0 || percent > 95;
    if (!(percent >= kLowestPct && percent <= kHighestPct && falls))
      return suspect ? Reason::kColoursSwapped : Reason::kOutOfRange;
    reading.spo2_pct = std::min(percent, 100.0);
    return suspect ? Reason::kColoursSwapped : Reason::kNone;
  }

 private:
  // Beyond it a trace has been filtered or scaled, and its level says nothing of the light.
  static constexpr double kLargestPerfusion = 0.25;
  static constexpr double kLeastCorrelation = 0.85;
  static constexpr std::size_t kLeastCycles = 2;
  static constexpr double kLowestPct = 60, kHighestPct = 105;
  static constexpr double kHealthyPct = 92;

  Reason obstacle_ = Reason::kFewBeats;  // what the latest cycle says of a missing ratio
  bool was_high_ = false;
  RecentMedian ratios_;
  RecentMedian perfusions_;
};

}  // namespace ppg
