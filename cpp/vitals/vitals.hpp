// Works out beats and vitals from the raw traces, and decides what may be shown. It never sees the
// filter chain's output, so no preset, profile or edit can change a vital.
#pragma once

#include <vector>

#include "vitals/breathing/breathing.hpp"
#include "vitals/oxygen.hpp"
#include "vitals/quality/contact.hpp"
#include "vitals/quality/motion_gate.hpp"
#include "vitals/rate/pulse_rate.hpp"
#include "vitals/rhythm.hpp"
#include "vitals/variability.hpp"

namespace ppg {

// What an offline run's second pass takes from its first.
struct Trellises {
  Trellis pulse, breathing;
};

class Vitals {
 public:
  // `trellises` is null in a live run, and `probe` outside training.
  Vitals(const Sensor& sensor, const Tuning& tuning, const Accelerometer& accelerometer,
         Trellises* trellises, Probe* probe);
  Vitals(const Vitals&) = delete;  // the channels refer to the traces

  void tune(const Tuning& tuning);

  // One slot at the analysis rate. Slots must follow each other.
  struct Input {
    Slot slot;
    const double* raw;
    std::uint32_t filled;  // a bit for each channel whose value is made up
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
    RhythmWatch rhythm;
    Breathing breathing;
    double arrived_s;
    Variability variability{};
    Oximeter oximeter{};
  };

  Wearer new_wearer(double arrived_s) const;
  const PulseChannel& best() const { return channels_[best_]; }
  double motion_level() const;
  double moved_s() const;
  bool is_settling() const;
  bool is_coarse() const;
  void watch_contact();
  void choose_channel();
  bool is_believed(const Pulse& pulse) const;
  void report_beats(double known_s, std::vector<Beat>& beats);
  Beat beat_from(const Pulse& pulse);
  void report_rate(Reading& reading);
  Reason reason_for_no_rate(const Reading& reading) const;
  void report_others(Reading& reading);

  Sensor sensor_;
  Tuning tuning_;
  const Accelerometer& accelerometer_;
  Trellis* breathing_trellis_;
  Probe* probe_;
  Traces traces_;
  std::vector<std::size_t> searched_;  // the channels that may hold a pulse
  std::vector<PulseChannel> channels_;
  std::vector<ContactWatch> contacts_;
  std::size_t best_ = 0;
  MotionGate gate_;
  PulseRate rate_;
  double motion_g_ = kUnknown;
  Wearer wearer_ = new_wearer(kLongAgo);
  double pulseless_s_ = 0;
  double reported_peak_s_ = kLongAgo;
};

}  // namespace ppg
