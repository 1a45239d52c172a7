// Finds the beats of one channel, and weighs the evidence that they are a pulse and not noise.
#pragma once

#include <vector>

#include "vitals/beat_picker.hpp"
#include "vitals/late_wave.hpp"
#include "vitals/polarity.hpp"
#include "vitals/pulse.hpp"
#include "vitals/pulse_template.hpp"
#include "vitals/setup.hpp"

namespace ppg {

class PulseChannel {
 public:
  PulseChannel(const Traces& traces, std::size_t channel);

  void expect(const PulsePrior& prior);
  // The period that the spectrum shows, or NaN.
  void guide(double period_s);
  // Looks at the slots that have come since the last call. Returns whether it found a beat.
  bool advance();
  void each_second(bool moving);
  void finish();
  // The sensor has come off; what follows may be somebody else.
  void forget();

  bool has_pulse() const { return found_.has_pulse; }
  // The last 20 s or so, oldest first.
  const Pulses& pulses() const { return found_.pulses; }
  // Beats from this upstroke on belong to the pulse that was found.
  double pulse_since_s() const { return found_.run_start_s; }
  // The recent cycles' mean likeness, and the same on Fisher's scale for comparing channels.
  double likeness() const { return std::tanh(found_.merit); }
  double merit() const { return found_.merit; }
  // From 0 to 1. Smooth noise has like cycles too, but is neither regular nor lopsided.
  double formlessness() const;
  // Whether its beats have been as the user's profile expects.
  bool is_familiar() const { return found_.familiar; }
  double usual_strength() const { return usual_strength_; }
  // The steepest rise or fall in the last `slots`, to set beside usual_strength().
  double swing(Slot slots) const;
  int polarity() const { return vote_.polarity(); }
  Wave wave() const { return {traces_.channels[channel_], polarity()}; }

 private:
  // All that depends on the polarity.
  struct Findings {
    BeatPicker picker;
    PulseTemplate shape;
    UsualLateWave late_waves;
    Pulses pulses;
    double evidence = 0;
    double merit = 0;
    double noise = 0;  // 0 to 1

    double irregularity = 0;  // the usual change from one interval to the next

    double run_start_s = 0;
    bool has_pulse = false;
    bool familiar = false;
  };

  void search_again(Slot from);
  Upstroke steadied(const Upstroke& upstroke, Slot slot) const;
  bool decide(bool at_end);
  void add_premature_before(const Upstroke& upstroke);
  void add_pulse(const Upstroke& upstroke);
  void judge_cycle(Pulse& pulse, const Pulse& previous);

  bool is_timed_well(const Pulse& pulse, const Pulse& previous) const;
  bool expects_prior() const;
  bool fits_prior(const Pulse& pulse, const Pulse& previous) const;

  void learn_strength(const Pulse& pulse, const Pulse& previous);
  void weigh(const Pulse& pulse, const Pulse& previous);
  void add_evidence(double evidence, double at_s);
  double peak_time_s(Slot upstroke) const;

  const Traces& traces_;
  std::size_t channel_;
  PolarityVote vote_;
  PulsePrior prior_;
  double guide_period_s_ = kUnknown;
  Findings found_;
  double usual_strength_ = kUnknown;
  double pulse_seen_s_ = 0;
  Slot next_ = 0;
  Slot forgot_ = 0;
  std::vector<Upstroke> picked_;
};

}  // namespace ppg
