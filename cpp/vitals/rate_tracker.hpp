// Follows the pulse rate in the spectrum, where motion or noise hides single beats.
#pragma once

#include <array>

#include "vitals/motion_canceller.hpp"
#include "vitals/rate_filter.hpp"
#include "vitals/spectrum.hpp"

namespace ppg {

class RateTracker {
 public:
  struct Track {
    double bpm = kUnknown;  // the best guess, however poor
    double confidence = 0;
    bool locked = false;  // on what has proved to be a pulse, and not motion or noise
    bool sure = false;    // and the last seconds bear it out
  };

  RateTracker(std::size_t channels, TrackMemory* memory);

  // Call one of these two once a second. Clean beats need no spectrum, and hand the rate over.
  void anchor(double now_s, double bpm);
  void update(const Traces& traces, std::span<const std::size_t> channels,
              const Accelerometer* accelerometer);
  void unlock();

  const Track& track() const { return track_; }
  // How much of a channel's power has lately been at the tracked rate.
  double share_in(std::size_t channel) const { return shares_[channel]; }

 private:
  static constexpr std::size_t kTransformSize = 1024;
  static constexpr double kBpmPerBin = 60 * MotionCanceller::kRateHz / kTransformSize;
  // Rates from 28 to 246 bpm, and room for their second harmonics.
  static constexpr std::size_t kFirstBin = 19, kRateBins = 150, kBins = 360;
  using Powers = std::array<float, kBins>;

  void hand_over(double now_s);
  void measure_pulse(std::span<const std::size_t> channels);
  void measure_motion();
  void score_rates();
  double refined_bpm() const;
  double cadence_at(std::size_t bin) const;
  bool is_harmonic(std::size_t bin) const;
  void weigh_evidence(double previous_bpm);

  MotionCanceller canceller_;
  Spectrum spectrum_;
  RateFilter filter_;
  Powers pulse_{}, motion_{};  // the strongest motion is 1
  double motion_share_ = 0;    // 0 at rest, 1 in full motion
  std::array<float, kRateBins> likelihood_{};

  std::vector<double> shares_;
  Track track_;
  int anchors_owed_ = 0;  // the filter hears of clean beats only when it is needed again
  double evidence_ = 0;
  double steady_s_ = 0;  // since the track last jumped
  double recent_merit_ = 0;
};

}  // namespace ppg
