// The whole way of the data: time line, outliers, grid, then the filter chain and the vitals side
// by side. It knows of no threads.
#pragma once

#include <deque>
#include <memory>
#include <span>
#include <vector>

#include "engine/output.hpp"
#include "engine/zero_phase.hpp"
#include "filters/chain_switch.hpp"
#include "timing/grid.hpp"
#include "timing/outliers.hpp"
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
  // For training. Call it before the first frame.
  void attach(Probe& probe);

  std::size_t channels() const { return sensor_.channels; }
  double delay_s() const { return zero_phase_ ? 0 : chain_.delay_s(); }

 private:
  static constexpr std::size_t kBlockFrames = 256;

  struct FrameFacts {
    double time_s;
    double known_s;  // how far the input had come when the grid gave this frame
    std::uint8_t flags;
    std::uint32_t filled;  // a bit for each channel whose value is made up
  };

  struct Repair {
    double time_s;
    std::uint32_t made_up;
  };

  void take_values(double time_s, const double* values);
  void take_repaired(const OutlierFilter::Frame& frame);
  void take_frame(double time_s, const double* values, std::uint8_t flags) override;
  void resume(double time_s);
  void start_vitals();
  void analyse(std::size_t frame);
  void feed_vitals(const FrameFacts& facts, const double* values, double motion_g);
  void report_before(double time_s);
  void report_second();

  Sensor sensor_;
  Tuning tuning_;
  bool keeps_frames_;
  Output output_;

  TimeLine line_;
  double latest_s_ = kUnknown;  // of the last frame with a value
  double next_reading_s_ = 1;
  OutlierFilter outliers_;
  std::deque<Repair> repairs_;  // that the grid has not reached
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
  History<std::uint32_t, 64> filled_;  // for the slots that the resampler still holds
  Sample analysed_values_{};
  double analysed_s_ = kLongAgo;
  std::unique_ptr<Vitals> vitals_;
  Probe* probe_ = nullptr;

  std::unique_ptr<FirstPass> first_pass_;
  std::unique_ptr<Trellises> trellises_;
  std::unique_ptr<ZeroPhasePass> zero_phase_;
};

}  // namespace ppg
