// Weighs whether a channel's beats are a pulse. Noise has peaks too, but its cycles are unlike.
#pragma once

#include <cmath>

#include "vitals/pulse.hpp"

namespace ppg {

class PulseEvidence {
 public:
  // `asymmetry` is the trace's, from the polarity vote.
  void weigh_cycle(const Pulse& pulse, const Pulse& previous, double asymmetry);
  // The cycle is what a profile expects, which settles it.
  void recognise(const Pulse& pulse, const Pulse& previous);
  // The beat is a shapeless shadow of the usual one.
  void weigh_faint(const Pulse& pulse);
  // Once a second, while there has been no beat since then.
  void weigh_silence(double since_s);
  // A beat with none before it.
  void begin_at(double upstroke_s) { add(0, upstroke_s); }

  bool has_pulse() const { return has_pulse_; }
  bool is_growing() const { return evidence_ > 0; }
  bool is_familiar() const { return familiar_; }
  // Beats from this upstroke on belong to the pulse that was found.
  double since_s() const { return since_s_; }
  // The recent cycles' mean likeness, and the same on Fisher's scale; 0 before the first.
  double likeness() const { return std::tanh(merit_); }
  double merit() const { return merit_; }
  // From 0 to 1. Smooth noise has like cycles too, but is neither regular nor lopsided.
  double formlessness(double asymmetry) const;

 private:
  void add(double evidence, double at_s);

  double evidence_ = 0;
  double merit_ = 0;
  double irregularity_ = 0;  // the usual change from one interval to the next
  double since_s_ = 0;
  bool has_pulse_ = false;
  bool familiar_ = false;
};

}  // namespace ppg
