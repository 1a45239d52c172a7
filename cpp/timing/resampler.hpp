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
  // Output slot k lies at k / rate_hz. The input may be up to 7 times slower than the output.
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
    if (per_width_ == 1 && next_ == complete + 1)
      return spread(place - static_cast<double>(complete + 2), values);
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
  static constexpr std::size_t kOpenSlots = 32;
  static constexpr Slot kLongestHold = 256;

  double* sums_of(Slot slot) {
    return &sums_[(static_cast<std::size_t>(slot) % kOpenSlots) * (lanes_ + 1)];
  }

  // The usual case, in which a sample reaches the four open slots, `part` after the second.
  void spread(double part, const double* values) {
    const double rest = 1 - part, squared = part * part, cubed = squared * part;
    const double w0 = rest * rest * rest * (1.0 / 6), w3 = cubed * (1.0 / 6);
    const double w1 = 2.0 / 3 - squared + 0.5 * cubed, w2 = 1 - w0 - w1 - w3;
    double *s0 = sums_of(next_), *s1 = sums_of(next_ + 1), *s2 = sums_of(next_ + 2),
           *s3 = sums_of(next_ + 3);
    const std::size_t lanes = lanes_;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const double value = values[lane];
      s0[lane] += w0 * value, s1[lane] += w1 * value, s2[lane] += w2 * value,
          s3[lane] += w3 * value;
    }
    s0[lanes] += w0, s1[lanes] += w1, s2[lanes] += w2, s3[lanes] += w3;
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
