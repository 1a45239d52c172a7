// The one estimator of the pulse rate: a belief over rates and "no pulse", and one threshold on it.
#pragma once

#include "vitals/probe.hpp"
#include "vitals/rate/rate_observer.hpp"
#include "vitals/records.hpp"

namespace ppg {

class PulseRate {
 public:
  // `trellis` and `probe` may be null.
  PulseRate(std::size_t channels, Trellis* trellis, Probe* probe)
      : observer_(channels), filter_(RateObserver::dynamics(), trellis), probe_(probe) {}

  // A profile's rate, or NaN. It can bring the first reading forward, and changes no belief.
  void expect(double usual_bpm) { usual_bpm_ = usual_bpm; }
  // Once a second. Fills the rate, its source and uncertainty, the quality and the tracker's
  // fields.
  void report(const RateScene& scene, Reading& reading);

  bool has_pulse() const { return filter_.no_rate() < 0.5; }
  // Whether the belief bears out the best channel's beats. In a very uneven rhythm it may do so and
  // still be too wide for a rate.
  bool beats_are_clear() const { return beats_are_clear_; }
  bool is_shown() const { return source_ != RateSource::kNone; }
  bool is_sure() const { return confidence_ > 0.99; }
  // Whether a rate is shown, and this interval fits it.
  bool fits(double interval_s) const;

 private:
  void update(const RateScene& scene, const BeatCount& count, double time_s);
  double probability_within(double bpm, double tolerance_bpm) const;
  double uncertainty_bpm(double bpm) const;

  RateObserver observer_;
  RateFilter filter_;
  Probe* probe_;
  double usual_bpm_ = kUnknown;
  bool begun_ = false, beats_are_clear_ = false;
  double shown_bpm_ = kUnknown, confidence_ = 0;
  RateSource source_ = RateSource::kNone;
};

}  // namespace ppg
