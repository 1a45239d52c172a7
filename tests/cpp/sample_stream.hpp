// A pulse for the whole pipeline, and ways to compare what comes out.
#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "engine/pipeline.hpp"
#include "noise.hpp"
#include "sample_chains.hpp"

namespace ppg::testing {

inline constexpr double kPulseBpm = 75;

struct Stream {
  Sensor sensor;
  std::vector<double> times_s, values;

  Stream(std::size_t channels, double rate_hz, double duration_s) {
    sensor.channels = channels;
    sensor.rate_hz = rate_hz;
    Noise noise;
    for (double i = 0; i < duration_s * rate_hz; ++i) {
      times_s.push_back(i / rate_hz);
      const double phase = std::fmod(times_s.back() * kPulseBpm / 60, 1.0);
      const double pulse = 40000 * phase * phase * std::pow(1 - phase, 6);
      for (std::size_t c = 0; c < channels; ++c) values.push_back(50000 + pulse + 5 * noise.next());
    }
  }

  std::size_t frames() const { return times_s.size(); }
  const double* frame(std::size_t index) const { return &values[index * sensor.channels]; }
};

inline std::unique_ptr<Pipeline> pipeline_for(const Stream& stream,
                                              std::unique_ptr<Chain> chain = nullptr) {
  if (!chain) chain = pulse_chain(stream.sensor.channels);
  return std::make_unique<Pipeline>(stream.sensor, Tuning{}, std::move(chain), true);
}

inline void extend(Output& all, const Output& more) {
  all.frames.insert(all.frames.end(), more.frames.begin(), more.frames.end());
  all.beats.insert(all.beats.end(), more.beats.begin(), more.beats.end());
  all.readings.insert(all.readings.end(), more.readings.begin(), more.readings.end());
}

inline std::uint64_t digest_of(const Output& output) {
  std::vector<double> values = output.frames;
  for (const Beat& beat : output.beats) values.push_back(beat.facts.time_s);
  for (const Reading& reading : output.readings) values.push_back(reading.hr_bpm);
  return fingerprint(values, 0);
}

}  // namespace ppg::testing
