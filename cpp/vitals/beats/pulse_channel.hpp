// One channel's search for a pulse: which way up it is, how clear it is, and its usual size.
#pragma once

#include <memory>

#include "vitals/beats/beat_detector.hpp"

namespace ppg {

class PulseChannel {
 public:
  PulseChannel(const Traces& traces, std::size_t channel);

  // The polarity to begin with, or 0 to guess it.
  void expect(int polarity) { expected_polarity_ = polarity; }
  // Looks at the slots that have come since the last call. Returns whether it found a beat.
  bool advance();
  void finish() { detector_->finish(traces_.now); }
  // The sensor has come off; what follows may be somebody else.
  void forget();

  const BeatDetector& detector() const { return *detector_; }
  const Pulses& pulses() const { return detector_->pulses(); }
  int polarity() const { return detector_->polarity(); }
  Wave wave() const { return detector_->wave(); }

  // Means over the last few seconds.
  struct Lately {
    double heart = 0, impostor = 0;  // logits
    double correlation = 0;          // of whole cycles with the template
    double clarity = 0;              // for choosing among channels; 0 without beats
  };
  const Lately& lately() const { return lately_; }
  bool has_pulse() const { return lately_.heart > 0 && detector_->verdict().heart > 0; }
  // Of clear beats, or NaN.
  double usual_strength() const { return usual_strength_; }
  // The steepest rise or fall in the last `slots`, to set beside usual_strength().
  double swing(Slot slots) const;
  // The logarithm of how far the trace's changes exceed those of the last calm minutes.
  double unrest() const { return unrest_; }

 private:
  bool looks_like_light() const;
  void search_from(Slot slot, int polarity);
  void weigh_step();
  void weigh_pulse(const Pulse& pulse);

  const Traces& traces_;
  const Trace& trace_;
  std::unique_ptr<BeatDetector> detector_;
  int expected_polarity_ = 0;
  bool begun_ = false;
  Slot forgot_ = 0;
  double upright_evidence_ = 0;
  double weighed_s_ = kLongAgo;  // the latest beat that has been weighed
  Lately lately_;
  double usual_strength_ = kUnknown;
  double pulseless_s_ = 0;
  double calm_log_scale_ = kUnknown, unrest_ = 0;
};

}  // namespace ppg
