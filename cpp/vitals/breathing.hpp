// The breathing rate, from the 32 s spectra of the marks that it leaves on the beats.
#pragma once

#include "vitals/breath_marks.hpp"
#include "vitals/rate_filter.hpp"
#include "vitals/records.hpp"
#include "vitals/spectrum.hpp"

namespace ppg {

class Breathing {
 public:
  explicit Breathing(TrackMemory* memory);

  BreathMarks& marks() { return marks_; }
  // Once a second, while the pulse rate comes from beats. Fills the rate, or says why not.
  Reason report(Reading& reading);

 private:
  static constexpr std::size_t kTransformSize = 256;
  static constexpr double kRatePerBin = 60 * BreathMarks::kRateHz / kTransformSize;
  static constexpr std::size_t kFirstBin = 4, kBins = 62;  // 4 to 60 a minute
  using Shares = std::array<float, kBins>;                 // of the power; they add up to 1
  using Window = std::array<float, BreathMarks::kLength>;

  Window window_of(std::size_t mark) const;
  Shares fused_spectrum(double bpm);
  void update(double now_s, double bpm);

  BreathMarks marks_;
  Spectrum spectrum_{kTransformSize};
  RateFilter filter_;
  // Over the last half minute, where a steady rhythm stands out and chance peaks even out.
  std::array<Shares, BreathMarks::kCount> usual_marks_{};
  Shares usual_fused_{};
  double updates_ = 0;
  double updated_s_ = kLongAgo;
  double per_min_ = kUnknown;
  bool sure_ = false;
};

}  // namespace ppg
