// The rows that the engine gives back, as in ppgmonitor/model/results.py. NaN is a withheld value.
// Numpy reads them in place, so they have no padding.
#pragma once

#include <cstdint>

#include "timing/limits.hpp"
#include "timing/thermal.hpp"
#include "vitals/states.hpp"

namespace ppg {

struct Reading {
  double time_s = 0;
  double hr_bpm = kUnknown;
  double spo2_pct = kUnknown;
  double spo2_ratio = kUnknown;
  double resp_per_min = kUnknown;
  double rmssd_ms = kUnknown;
  double sdnn_ms = kUnknown;
  double pnn50_pct = kUnknown;
  double prv_used_pct = kUnknown;
  double perfusion_pct = kUnknown;
  double quality = 0;
  double motion_g = kUnknown;
  double motion = 0;
  double tracked_bpm = kUnknown;
  double tracker_confidence = 0;
  double input_rate_hz = kUnknown;
  double interpolated_pct = 0;
  double jitter_ms = 0;
  double temperature_c = kUnknown;
  double smoothing_alpha = kUnknown;
  double baseline_alpha = kUnknown;

  SignalState state = SignalState::kStarting;
  Reason hr_reason = Reason::kNone;
  RateSource hr_source = RateSource::kNone;
  Reason spo2_reason = Reason::kNone;
  Reason resp_reason = Reason::kNone;
  Reason prv_reason = Reason::kNone;
  Reason quality_reason = Reason::kNone;
  Gate gate = Gate::kStill;
  Contact contact = Contact::kUnknown;
  Thermal thermal = Thermal::kNotReported;
  std::int32_t gaps = 0;
  std::int32_t dropped_frames = 0;
  std::int16_t channel = 0;
  std::int16_t polarity = 0;
  std::int16_t prv_degraded = 0;
  bool slowed = false;
  bool temperature_is_skin = false;

  double hr_uncertainty_bpm = kUnknown;
  Rhythm rhythm = Rhythm::kUnknown;
  Reason rhythm_reason = Reason::kNone;
  std::int64_t repaired_frames = 0;
};

struct BeatFacts {
  double time_s = 0;
  double reported_s = 0;
  double interval_ms = kUnknown;
  double likeness = kUnknown;
  double rise_ms = kUnknown;
  double width_ms = kUnknown;
  double notch_depth = kUnknown;
  std::int64_t channel = 0;
  BeatKind kind = BeatKind::kUnknown;
};

struct Beat {
  Beat() {
    ac.fill(kUnknown);
    dc.fill(kUnknown);
  }

  BeatFacts facts;
  Sample ac;
  Sample dc;
};

}  // namespace ppg
