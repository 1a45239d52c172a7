// Runs a pipeline on a thread of its own, between an input ring and output rings.
#pragma once

#include <atomic>
#include <cstdint>
#include <exception>
#include <memory>
#include <thread>
#include <vector>

#include "engine/pipeline.hpp"
#include "engine/ring.hpp"

namespace ppg {

struct Load {
  std::uint64_t frames = 0;
  std::uint64_t input_overruns = 0;
  std::uint64_t output_overruns = 0;
  double busy_s = 0;
  double latency_s = 0;  // of the oldest sample in the latest batch, from its push to its results
};

// One thread pushes and configures, one thread polls; they may be the same.
// If the pipeline throws, the thread ends and all further input is dropped.
class Worker {
 public:
  explicit Worker(std::unique_ptr<Pipeline> pipeline);
  ~Worker();

  // What does not fit is dropped and counted, unless the caller is willing to `wait`.
  void push_frames(const double* stamps_s, const double* values, std::size_t count, bool wait);
  void push_acceleration(const double* stamps_s, const double* values_g, std::size_t count,
                         bool wait);
  void push_temperature(double stamp_s, Temperature temperature, bool wait);
  // Takes effect after what has been pushed so far. A null chain keeps the present one.
  void configure(const Tuning& tuning, std::unique_ptr<Chain> chain);
  // Returns when everything pushed so far has been worked through.
  void settle();

  // Rethrows what ended the thread, once the results from before that have been taken.
  Output poll();
  // Works through the input, ends the thread and returns all that is left, or rethrows.
  Output finish();

  Load load() const;
  std::size_t channels() const { return channels_; }
  double delay_s() const { return delay_s_.load(); }
  // Null until finish() has returned.
  const Pipeline* finished_pipeline() const { return finished_ ? pipeline_.get() : nullptr; }

 private:
  enum Slot { kKind, kPushedAt, kStamp, kValues };  // of a message
  enum class Kind { kFrame, kAcceleration, kTemperature, kChange };
  struct Change {
    Tuning tuning;
    std::unique_ptr<Chain> chain;
  };

  void send(Kind kind, const double* stamps_s, const double* values, std::size_t width,
            std::size_t count, bool wait);
  void wake();
  void stop();
  void run();
  void work();
  void handle(const double* message);
  void publish();
  template <class Item>
  void publish(std::vector<Item>& waiting, Ring<Item>& ring, std::size_t width);

  std::unique_ptr<Pipeline> pipeline_;
  std::size_t channels_;
  std::size_t message_width_;
  std::vector<double> outgoing_;

  Ring<double> input_;
  Ring<Change*> changes_;
  Ring<double> frames_;
  Ring<Beat> beats_;
  Ring<Reading> readings_;

  std::atomic<std::uint32_t> wakeups_{0};
  std::atomic<bool> stopping_{false}, failed_{false}, finished_{false}, has_backlog_{false};
  std::atomic<std::uint64_t> sent_{0}, handled_{0};
  std::atomic<std::uint64_t> frame_count_{0}, input_overruns_{0}, output_overruns_{0};
  std::atomic<double> busy_s_{0}, latency_s_{0}, delay_s_;
  std::exception_ptr failure_;  // written once, before `failed_` is set
  std::thread thread_;
};

}  // namespace ppg
