// One link of a filter chain. Python checks the settings and designs the coefficients.
#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "filters/block.hpp"

namespace ppg {

enum class Precision { kFloat64, kFloat32, kQ15 };

constexpr std::size_t stride_for(std::size_t channels) {
  return (channels + kMaxLanes - 1) / kMaxLanes * kMaxLanes;
}

// A hash of the values' bits.
std::uint64_t fingerprint(std::span<const double> values, std::uint64_t seed);

// How a stage is rid of its delay when the whole signal is at hand.
struct OfflinePlan {
  bool both_ways = false;      // run forward, then backward
  std::size_t latency = 0;     // or shift back by this many frames
  std::size_t pad_frames = 0;  // mirrored beyond each end
  bool mirror_values = true;   // about the end's value, as well as in time
};

// A filter of even length has half a frame of delay, which no shift can remove.
constexpr OfflinePlan linear_phase_plan(std::size_t length) {
  const bool even = length % 2 == 0;
  return {.both_ways = even, .latency = even ? 0 : length / 2, .pad_frames = length};
}

class Stage {
 public:
  virtual ~Stage() = default;
  virtual std::unique_ptr<Stage> clone() const = 0;

  // Sets one channel's state as if `level` had always come in, and returns what then comes out.
  virtual double prime(std::size_t channel, double level) = 0;
  // Input and output do not overlap. Never allocates.
  virtual void process(const Block& block) = 0;

  virtual OfflinePlan offline_plan() const = 0;
  virtual bool removes_baseline() const { return false; }
  // The weight in force, if this is an EMA.
  virtual double alpha() const { return std::numeric_limits<double>::quiet_NaN(); }
  // Rows that tell, for each frame of the last block, what went on inside. Most stages have none.
  virtual std::span<const double> trace() const { return {}; }

  std::size_t channels() const { return channels_; }
  // Equal for stages that can take over each other's state.
  std::uint64_t identity() const { return identity_; }
  // All that the stage remembers. Zeros are a fresh start, and any finite values are safe.
  std::span<double> state() { return state_; }
  std::span<const double> state() const { return state_; }

 protected:
  Stage(std::string_view kind, std::size_t channels, std::size_t state_rows);
  void identify_by(std::span<const double> values) { identity_ = fingerprint(values, identity_); }

  std::size_t stride() const { return stride_for(channels_); }
  double* row(std::size_t index) { return state_.data() + index * stride(); }
  const double* row(std::size_t index) const { return state_.data() + index * stride(); }
  void fill_rows(std::size_t first, std::size_t count, std::size_t channel, double value);

 private:
  std::size_t channels_;
  std::uint64_t identity_;
  std::vector<double> state_;
};

// Throws std::invalid_argument.
void require(bool condition, const char* rule);

}  // namespace ppg
