// The running shape of one channel's pulse, as its slope by the time since the upstroke.
#pragma once

#include <array>

#include "vitals/upstrokes.hpp"

namespace ppg {

class PulseTemplate {
 public:
  // How like the template the 300 ms around an upstroke are; NaN while there is no template.
  double upstroke_likeness(const Wave& wave, double at_s) const {
    return likeness(shape_at(wave, at_s, kUpstrokeLength), kUpstrokeLength);
  }

  // The same for a whole cycle, which then joins the template with the weight `learning`.
  double add_cycle(const Wave& wave, double at_s, double interval_s, double learning) {
    const auto length =
        static_cast<std::size_t>(std::clamp<Slot>(slots_in(interval_s), kUpstrokeLength, kLongest));
    const Shape shape = shape_at(wave, at_s, length);
    const double r = likeness(shape, length);
    const double weight = r < kOutlierLikeness ? learning * learning : learning;
    double power = 0;
    for (std::size_t lag = 0; lag < length; ++lag) power += square(shape[lag]);
    if (!(power > 0)) return r;
    const double scale = 1 / std::sqrt(power);
    for (std::size_t lag = 0; lag < length; ++lag)
      mean_[lag] += (lag < known_ ? weight : 1) * (scale * shape[lag] - mean_[lag]);
    known_ = std::max(known_, length);
    return r;
  }

 private:
  static constexpr Slot kLead = 7;
  static constexpr std::size_t kUpstrokeLength = 2 * kLead + 1;
  static constexpr std::size_t kLongest = 56;
  static constexpr double kOutlierLikeness = 0.6;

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

  double likeness(const Shape& shape, std::size_t length) const {
    if (known_ == 0) return kUnknown;
    Correlation correlation;
    for (std::size_t lag = 0; lag < std::min(length, known_); ++lag)
      correlation.add(shape[lag], mean_[lag]);
    return correlation.r();
  }

  Shape mean_{};
  std::size_t known_ = 0;
};

}  // namespace ppg
