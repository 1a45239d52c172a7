// The running shape of one channel's pulse, as its slope by the time since the upstroke.
#pragma once

#include <array>
#include <numeric>

#include "vitals/beats/upstrokes.hpp"

namespace ppg {

class PulseTemplate {
 public:
  // Of the 300 ms around an upstroke with the template; NaN while there is no template.
  double upstroke_correlation(const Wave& wave, double at_s) const {
    return correlation_with(shape_at(wave, at_s, kUpstrokeLength), kUpstrokeLength);
  }

  // The same for a whole cycle, which then joins the template as far as it is certain.
  double add_cycle(const Wave& wave, double at_s, double interval_s, double certainty) {
    cycles_ += certainty;
    const double learning = certainty * std::max(kLearning, 1 / (cycles_ + 1e-9));
    const auto length =
        static_cast<std::size_t>(std::clamp<Slot>(slots_in(interval_s), kUpstrokeLength, kLongest));
    const Shape shape = shape_at(wave, at_s, length);
    const double r = correlation_with(shape, length);
    const double weight = r < kOutlierCorrelation ? learning * learning : learning;
    double power = 0;
    for (std::size_t lag = 0; lag < length; ++lag) power += square(shape[lag]);
    if (!(power > 0)) return r;
    const double scale = 1 / std::sqrt(power);
    for (std::size_t lag = 0; lag < length; ++lag)
      mean_[lag] += (lag < known_ ? weight : 1) * (scale * shape[lag] - mean_[lag]);
    known_ = std::max(known_, length);
    if (certainty > 0.3) period_ = length;
    return r;
  }

  // How like itself the cycle is when played backwards, up to 1. A pulse is lopsided in time, and
  // a lamp, a fan or a swing is not.
  double symmetry() const {
    if (period_ == 0) return 0;
    const double drift =
        std::accumulate(&mean_[0], &mean_[0] + period_, 0.0) / static_cast<double>(period_);
    std::array<float, 2 * kLongest> backwards;  // twice over
    std::array<float, kLongest> slopes, sums{};
    float power = 1e-9f;
    for (std::size_t lag = 0; lag < period_; ++lag) {
      slopes[lag] = static_cast<float>(mean_[lag] - drift);
      backwards[period_ - 1 - lag] = backwards[2 * period_ - 1 - lag] = -slopes[lag];
      power += slopes[lag] * slopes[lag];
    }
    for (std::size_t lag = 0; lag < period_; ++lag)
      for (std::size_t shift = 0; shift < period_; ++shift)
        sums[shift] += slopes[lag] * backwards[lag + shift];
    return std::ranges::max(sums) / power;
  }

 private:
  static constexpr Slot kLead = 7;
  static constexpr std::size_t kUpstrokeLength = 2 * kLead + 1;
  static constexpr std::size_t kLongest = 56;
  static constexpr double kLearning = 0.15;
  static constexpr double kOutlierCorrelation = 0.6;

  using Shape = std::array<double, kLongest>;

  static Shape shape_at(const Wave& wave, double at_s, std::size_t length) {
    const double place = at_s * kAnalysisHz - kLead;
    Slot slot = slot_below(place);
    const double part = place - static_cast<double>(slot);
    Shape shape;
    double before = wave.slope(slot);
    for (std::size_t lag = 0; lag < length; ++lag) {
      const double after = wave.slope(++slot);
      shape[lag] = before + part * (after - before);
      before = after;
    }
    return shape;
  }

  double correlation_with(const Shape& shape, std::size_t length) const {
    if (known_ == 0) return kUnknown;
    Correlation correlation;
    for (std::size_t lag = 0; lag < std::min(length, known_); ++lag)
      correlation.add(shape[lag], mean_[lag]);
    return correlation.r();
  }

  Shape mean_{};
  double cycles_ = 0;
  std::size_t known_ = 0, period_ = 0;
};

}  // namespace ppg
