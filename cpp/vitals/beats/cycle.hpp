// One whole cycle of the raw traces, from foot to foot, and what can be measured on it.
#pragma once

#include "vitals/beats/pulse.hpp"
#include "vitals/beats/upstrokes.hpp"
#include "vitals/breathing/variations.hpp"
#include "vitals/records.hpp"

namespace ppg {

class Cycle {
 public:
  // The cycle that ends as `pulse` begins, which must have an interval.
  Cycle(const Traces& traces, const Wave& wave, const Pulse& pulse);

  double middle_s() const { return seconds_at(from_ + to_) / 2; }
  // A channel's value above the line between its two feet.
  double pulsatile(std::size_t channel, Slot slot) const;
  double ac(std::size_t channel) const;
  double dc(std::size_t channel) const;
  bool is_filled(std::size_t channel) const;
  double highest(std::size_t channel) const;

  struct Comparison {
    double correlation, ratio;
  };
  // How alike two channels pulse, and the first one's size over the second's.
  Comparison compare(std::size_t channel, std::size_t other) const;

  // Fills the shape fields and every channel's AC and DC.
  void describe(Beat& beat, int polarity) const;
  // `beat` has been described.
  RespiratoryVariations::Marks variations(const Beat& beat, int polarity) const;

 private:
  const Traces& traces_;
  double interval_s_;
  double end_s_;  // the upstroke that ends it
  Slot from_, to_;
  double per_slot_;
};

}  // namespace ppg
