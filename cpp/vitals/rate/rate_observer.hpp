// What one second says for each possible pulse rate. The beat count, the motion-cleaned spectrum
// and the accelerometer's lines are measured apart, and a small network weighs them together.
// training/rate_model.py trains it, and docs/models.md describes it.
#pragma once

#include <array>

#include "vitals/beats/pulse_channel.hpp"
#include "vitals/rate/beat_count.hpp"
#include "vitals/rate/motion_canceller.hpp"
#include "vitals/rate/rate_network.hpp"
#include "vitals/rate/spectrum.hpp"

namespace ppg {

// All that the rate is worked out from.
struct RateScene {
  const Traces& traces;
  std::span<const std::size_t> usable;  // the channels that may hold a pulse now, the best first
  const PulseChannel& best;
  const Accelerometer* accelerometer;  // null without one
  double worn_s;                       // how long the sensor has been on
  double still_s;                      // and still
};

class RateObserver {
 public:
  static constexpr std::size_t kTransformSize = 1024;
  static constexpr double kBpmPerBin = 60 * MotionCanceller::kRateHz / kTransformSize;
  static constexpr std::size_t kFirstBin = 19, kRates = 150;  // 28 to 246 bpm

  explicit RateObserver(std::size_t channels);

  static RateDynamics dynamics();
  static constexpr double bpm_at(double rate) { return kBpmPerBin * (kFirstBin + rate); }
  static constexpr double rate_at(double bpm) { return bpm / kBpmPerBin - kFirstBin; }

  // Call it every second, also when nothing is to be measured.
  void note_calm(const RateScene& scene, const BeatCount& count);
  // The sensor has a new wearer.
  void forget() {
    calm_bpm_ = kUnknown;
    skip();
  }

  // For a second that is not measured.
  void skip() { network_.forget(); }
  // Returns the network, with its inputs in place.
  RateNetwork& measure(const RateScene& scene, const BeatCount& count);
  // When motion explains nearly all of the signal, its own lines speak against a pulse there.
  void discount_motion(std::span<float> likelihood) const;

 private:
  static constexpr std::size_t kBins = kTransformSize / 2;
  using Powers = std::array<float, kBins>;

  // The logarithms of a power spectrum, as the network takes them.
  struct Levels {
    void measure(const Powers& powers, float scale, float least);
    std::int16_t highest_near(std::size_t bin) const {
      return std::max({own[bin - 1], own[bin], own[bin + 1]});
    }

    std::array<std::int16_t, kBins> own;
    std::array<std::int16_t, kBins> around;  // of the mean within 25 bpm
  };

  double measure_pulse(double now_s);
  void measure_beats(const BeatDetector& detector);
  void measure_latest_and_motion();
  void describe_rate(std::size_t rate, const BeatCount& count);

  MotionCanceller canceller_;
  Spectrum spectrum_{kTransformSize};
  Levels pulse_, latest_, steady_, uncancelled_, beats_, motion_;
  Powers steady_powers_{};  // the pulse's spectrum over the last 15 s or so
  double measured_s_ = kLongAgo;
  double calm_bpm_ = kUnknown, calm_s_ = kLongAgo;  // the latest rate at rest
  RateNetwork network_;
};

}  // namespace ppg
