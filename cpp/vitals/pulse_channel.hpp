// Searches one channel for beats: has them picked, judged and weighed, and keeps the latest.
#pragma once

#include <vector>

#include "vitals/beat_judge.hpp"
#include "vitals/beat_picker.hpp"
#include "vitals/polarity.hpp"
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

  // The last 20 s or so, oldest first.
  const Pulses& pulses() const { return found_.pulses; }
  const PulseEvidence& evidence() const { return found_.evidence; }
  bool has_pulse() const { return evidence().has_pulse(); }
  double likeness() const { return evidence().likeness(); }
  double formlessness() const { return evidence().formlessness(vote_.asymmetry()); }
  double usual_strength() const { return usual_strength_; }
  // The steepest rise or fall in the last `slots`, to set beside usual_strength().
  double swing(Slot slots) const;
  int polarity() const { return vote_.polarity(); }
  Wave wave() const { return {traces_.channels[channel_], polarity()}; }

 private:
  // All that depends on the polarity.
  struct Findings {
    BeatPicker picker;
    BeatJudge judge;
    PulseEvidence evidence;
    Pulses pulses;
    double noise = 0;  // 0 to 1
  };

  void search_again(Slot from);
  Upstroke steadied(const Upstroke& upstroke, Slot slot) const;
  bool decide(bool at_end);
  bool expects_prior() const;
  const Pulse* pulse_before(double upstroke_s) const;
  void add_pulse(double upstroke_s);
  void weigh(const Pulse& pulse, const Pulse& previous);
  void learn_strength(const Pulse& pulse, const Pulse& previous);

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
