// The whole way of the data: time line, grid, filter chain, vitals. It knows of no threads.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/hindsight.hpp"
#include "engine/output.hpp"
#include "filters/chain_switch.hpp"
#include "timing/grid.hpp"
#include "timing/rate_watch.hpp"
#include "timing/resampler.hpp"
#include "timing/timed_queue.hpp"
#include "vitals/vitals.hpp"

namespace ppg {

class Pipeline final : private GridSink {
 public:
  Pipeline(const Sensor& sensor, const Tuning& tuning, std::unique_ptr<Chain> chain,
           bool keeps_frames);
  Pipeline(const Pipeline&) = delete;

  // Stamps are on the source's clock. A value that is not finite is a missing one.
  void push_frame(double stamp_s, const double* values);
  void push_acceleration(double stamp_s, const double* axes_g);
  void push_temperature(double stamp_s, Temperature temperature);
  // Brings the output up to date. When it is called changes no result.
  void flush();
  void finish();
  Output& output() { return output_; }

  // A null chain keeps the present one.
  void configure(const Tuning& tuning, std::unique_ptr<Chain> chain);
  std::vector<double> save() const { return chain_.save(); }
  bool restore(std::span<const double> state);

  // Offline, a recording runs twice. The first pipeline is told to remember() before its first
  // frame, and gives what it learnt to the second after finish().
  void remember();
  void learn_from(Pipeline& first);

  std::size_t channels() const { return sensor_.channels; }
  double delay_s() const { return hindsight_ ? 0 : chain_.delay_s(); }

 private:
  static constexpr std::size_t kBlockFrames = 256;

  struct FrameFacts {
    double time_s;
    double known_s;  // how far the input had come when the grid gave this frame
    std::uint8_t flags;
  };

  bool take_values(const double* values);
  void take_frame(double time_s, const double* values, std::uint8_t flags) override;
  void resume(double time_s);
  void start_vitals();
  void analyse(std::size_t frame);
  void feed_vitals(const FrameFacts& facts, double motion_g);
  void report_before(double time_s);
  void report_second();

  Sensor sensor_;
  Tuning tuning_;
  bool keeps_frames_;
  Output output_;

  TimeLine line_;
  Sample latest_values_{};
  double latest_s_ = kUnknown;  // of the last frame with a value
  double next_reading_s_ = 1;
  Grid grid_;
  RateWatch rate_watch_;
  TimedQueue<Axes> accelerations_;
  TimedQueue<Temperature> temperatures_;
  Accelerometer accelerometer_;
  ThermalWatch thermal_;
  double slowed_s_ = kLongAgo;

  ChainSwitch chain_;
  std::size_t frames_ = 0;
  std::vector<FrameFacts> facts_;
  std::vector<double> input_, motion_g_, filtered_, baseline_;

  Resampler resampler_;
  std::vector<double> lanes_;  // raw, filtered, and whether the frame was filled in
  double analysed_s_ = kLongAgo;
  std::unique_ptr<Vitals> vitals_;

  std::unique_ptr<Memory> memory_;
  std::unique_ptr<Tracks> tracks_;
  std::unique_ptr<Hindsight> hindsight_;
};

}  // namespace ppg
