// Low-passes samples with any times onto an even rate.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "timing/history.hpp"

namespace ppg {

// The cubic B-spline. Its response is sinc⁴, with deep nulls where aliases would land near 0 Hz.
inline double b_spline(double distance) {
  const double outer = std::max(0.0, 2 - std::abs(distance));
  const double inner = std::max(0.0, outer - 1);
  return (outer * outer * outer - 4 * inner * inner * inner) * (1.0 / 6);
}

class Resampler {
 public:
  // Output slot k lies at k / rate_hz. The input may be up to 3 times slower than the output.
  Resampler(std::size_t lanes, double rate_hz, double input_rate_hz)
      : lanes_(lanes),
        rate_hz_(rate_hz),
        per_width_(std::min(1.0, input_rate_hz / rate_hz)),
        reach_(2 / per_width_),
        sums_(kOpenSlots * (lanes + 1)),
        output_(lanes) {}

  // Calls emit(slot, values) for each slot that no later sample can change. Times must rise.
  template <class Emit>
  void add(double time_s, const double* values, Emit&& emit) {
    const double place = time_s * rate_hz_;
    const Slot complete = slot_below(place - reach_);
    if (!started_ || complete - next_ > kLongestHold) start_at(slot_below(place) + 1);
    for (; next_ <= complete; ++next_) emit(next_, close(next_));
    const Slot last = slot_below(place + reach_);
    for (Slot slot = next_; slot <= last; ++slot) {
      const double weight = b_spline((static_cast<double>(slot) - place) * per_width_);
      double* sums = sums_of(slot);
      for (std::size_t lane = 0; lane < lanes_; ++lane) sums[lane] += weight * values[lane];
      sums[lanes_] += weight;
    }
  }

  void restart() { started_ = false; }

 private:
  static constexpr std::size_t kOpenSlots = 16;
  static constexpr Slot kLongestHold = 256;

  double* sums_of(Slot slot) {
    return &sums_[(static_cast<std::size_t>(slot) % kOpenSlots) * (lanes_ + 1)];
  }

  void start_at(Slot slot) {
    std::fill(sums_.begin(), sums_.end(), 0.0);
    next_ = slot;
    started_ = true;
  }

  // A slot that no sample reached repeats the one before.
  const double* close(Slot slot) {
    double* sums = sums_of(slot);
    if (sums[lanes_] > 0) {
      const double scale = 1 / sums[lanes_];
      for (std::size_t lane = 0; lane < lanes_; ++lane) output_[lane] = sums[lane] * scale;
    }
    for (std::size_t lane = 0; lane <= lanes_; ++lane) sums[lane] = 0;
    return output_.data();
  }

  std::size_t lanes_;
  double rate_hz_;
  double per_width_;
  double reach_;
  std::vector<double> sums_;  // for each open slot: the lanes, then the weight
  std::vector<double> output_;
  Slot next_ = 0;
  bool started_ = false;
};

}  // namespace ppg
