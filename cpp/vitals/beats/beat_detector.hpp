// Finds the beats of one trace, one way up. The network says which upstrokes are beats, and the
// trace says exactly when.
#pragma once

#include "vitals/beats/beat_inputs.hpp"
#include "vitals/beats/beat_network.hpp"
#include "vitals/beats/pulse.hpp"
#include "vitals/beats/pulse_template.hpp"

namespace ppg {

class BeatDetector {
 public:
  // It reads the trace from `first` on, an even slot.
  BeatDetector(const Trace& trace, int polarity, Slot first)
      : trace_(trace), polarity_(polarity), first_(first), next_(first), searched_(first) {}

  // Takes the next step if its slot has come.
  bool step(Slot now);
  // Decides on the last upstrokes without the usual look-ahead.
  void finish(Slot now);

  // The last 20 s or so, oldest first.
  const Pulses& pulses() const { return pulses_; }
  const BeatNetwork::Verdict& verdict() const { return verdict_; }
  // That an upstroke lies near a slot; 0 where the network has not spoken.
  float probability_at(Slot slot) const;
  // How large the trace's changes have lately been.
  double scale() const { return inputs_.scale(); }
  double symmetry() const { return template_.symmetry(); }
  int polarity() const { return polarity_; }
  Wave wave() const { return {trace_, polarity_}; }

 private:
  void decide(Slot now, bool at_end);
  void add_pulse(double upstroke_s, double probability, Slot now);
  void judge_cycle(Pulse& pulse, const Pulse& previous);
  double peak_time_s(Slot upstroke, Slot now) const;

  const Trace& trace_;
  int polarity_;
  Slot first_;
  Slot next_;      // the slot of the next step
  Slot searched_;  // the first that has not been searched for an upstroke
  BeatInputs inputs_;
  BeatNetwork network_;
  BeatNetwork::Verdict verdict_;
  History<float, kTraceSlots / kStepSlots> probabilities_;  // prompt, and later overwritten
  std::deque<double> waiting_s_;                            // upstrokes without a verdict
  PulseTemplate template_;
  Pulses pulses_;
};

}  // namespace ppg
