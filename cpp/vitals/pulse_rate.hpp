// The pulse rate to show: from beats where they are sound, else from the tracker, else none.
#pragma once

#include "vitals/beat_rate.hpp"
#include "vitals/pulse_channel.hpp"
#include "vitals/rate_tracker.hpp"
#include "vitals/records.hpp"

namespace ppg {

class PulseRate {
 public:
  struct Scene {
    const Traces& traces;
    const PulseChannel& best;
    std::span<const std::size_t> usable;  // the channels that may hold a pulse now
    const Accelerometer* accelerometer;   // null without one
    double moved_s;                       // when there last was motion
    bool shaken;                          // whether the accelerometer has just felt any
    bool gated;
  };

  PulseRate(const Sensor& sensor, TrackMemory* memory)
      : tracker_(sensor.channels, memory), rate_hz_(sensor.rate_hz) {}

  // Once a second. Fills the rate, its source, the quality and the tracker's fields.
  void report(const Scene& scene, Reading& reading);

  // Whether the best channel's beats are the pulse, and not steps or noise.
  bool believes_beats(const PulseChannel& best, bool shaken) const {
    return !hum_ && (beats_confirmed_ || (best.has_pulse() && !shaken));
  }
  // The period to look for beats at, or NaN.
  double period_s() const { return tracker_.track().locked ? 60 / tracker_.track().bpm : kUnknown; }

  double share_in(std::size_t channel) const { return tracker_.share_in(channel); }

 private:
  struct Beats : BeatRate {
    bool counted;  // enough of them, of a pulse
    bool clean;    // and so alike that no spectrum is needed
    bool doubted;  // too many may have been missed
  };

  static Beats count_beats(const Scene& scene);
  static bool is_blind(const Scene& scene, const Beats& beats);
  void follow(const Scene& scene, const Beats& beats, bool blind);

  RateTracker tracker_;
  double rate_hz_;
  double calm_bpm_ = kUnknown;  // the last rate before the gate closed
  bool beats_confirmed_ = false;
  bool hum_ = false;
};

}  // namespace ppg
