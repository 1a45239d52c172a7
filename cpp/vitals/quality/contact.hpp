// Watches one channel's raw level for saturation, lost contact and a slipping sensor.
#pragma once

#include "vitals/beats/pulse_channel.hpp"
#include "vitals/setup.hpp"
#include "vitals/states.hpp"

namespace ppg {

class ContactWatch {
 public:
  // Call it once a second.
  void update(const Traces& traces, std::size_t channel, const PulseChannel& beats,
              const Sensor& sensor);

  Contact state() const { return state_; }
  // Whether there can be a pulse in the channel.
  bool usable() const { return state_ != Contact::kOff && state_ != Contact::kSaturated; }

 private:
  bool is_saturated(const Series& raw, Slot now, const Extent& second, const Sensor& sensor) const;
  bool is_slipping(double now_s, double level);

  Contact state_ = Contact::kUnknown;
  // Of the last seconds with a good pulse.
  double worn_level_ = kUnknown;
  double worn_swing_ = kUnknown;
  double dark_since_s_ = kUnknown;
  double previous_level_ = kUnknown;

  double usual_drift_ = 0;
  double slipped_s_ = kLongAgo;
};

}  // namespace ppg
