// Works out beats and vitals from the traces, and decides what may be shown.
#pragma once

#include <vector>

#include "vitals/accelerometer.hpp"
#include "vitals/breathing.hpp"
#include "vitals/contact.hpp"
#include "vitals/motion_gate.hpp"
#include "vitals/oxygen.hpp"
#include "vitals/pulse_rate.hpp"
#include "vitals/variability.hpp"

namespace ppg {

// The tracks of an offline run.
struct Tracks {
  TrackMemory pulse, breathing;
};

class Vitals {
 public:
  // `tracks` is null in a live run.
  Vitals(const Sensor& sensor, const Tuning& tuning, const Accelerometer& accelerometer,
         Tracks* tracks);
  Vitals(const Vitals&) = delete;  // the channels refer to the traces

  void tune(const Tuning& tuning);
  void set_delay(double delay_s) { traces_.delay_s = delay_s; }

  // One slot at the analysis rate. Slots must follow each other.
  struct Input {
    Slot slot;
    const double* raw;
    const double* filtered;
    bool filled;
    double motion_g;
    double known_s;  // how far the input had come
  };
  void add(const Input& input, std::vector<Beat>& beats);
  // Fills the vitals of the reading at a whole second.
  void report(Reading& reading, std::vector<Beat>& beats);
  void finish(double known_s, std::vector<Beat>& beats);

  bool gated() const { return gate_.closed(); }

 private:
  // What is known of the person on the sensor.
  struct Wearer {
    Wearer(TrackMemory* breathing_track, double now_s)
        : breathing(breathing_track), arrived_s(now_s) {}

    Variability variability;
    Oximeter oximeter;
    Breathing breathing;
    double arrived_s;
  };

  const PulseChannel& best() const { return channels_[best_]; }
  double moved_s() const;
  bool shaken() const;
  void watch_contact();
  void choose_channel();
  bool stands_in_motion(const Pulse& pulse) const;
  void report_beats(double known_s, std::vector<Beat>& beats);
  void report_rate(Reading& reading);
  Reason reason_for_no_rate(const Reading& reading) const;
  void report_others(Reading& reading);

  Sensor sensor_;
  Tuning tuning_;
  const Accelerometer& accelerometer_;
  Traces traces_;
  std::vector<std::size_t> searched_;  // the channels that may hold a pulse
  std::vector<PulseChannel> channels_;
  std::vector<ContactWatch> contacts_;
  std::size_t best_ = 0;
  MotionGate gate_;
  PulseRate rate_;
  double motion_g_ = kUnknown;
  TrackMemory* breathing_track_;
  Wearer wearer_{breathing_track_, kLongAgo};
  double pulseless_s_ = 0;
  double reported_peak_s_ = kLongAgo;
};

}  // namespace ppg
