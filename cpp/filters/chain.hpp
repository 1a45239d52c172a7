// The filter chain as the pipeline sees it.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

namespace ppg {

// Consecutive frames of the even grid. Sample arrays are frames × channels, row by row, and must
// not overlap.
struct ChainBlock {
  std::size_t frames = 0;
  const double* input = nullptr;     // a sample that is not finite repeats the one before
  const double* motion_g = nullptr;  // per frame, gravity removed; null or NaN where unknown
  double* filtered = nullptr;
  double* baseline = nullptr;  // what the chain removed as baseline; may be null

  ChainBlock slice(std::size_t first, std::size_t count, std::size_t channels) const {
    const std::size_t at = first * channels;
    return {count, input + at, motion_g ? motion_g + first : nullptr, filtered + at,
            baseline ? baseline + at : nullptr};
  }
};

// The output must not depend on how frames are cut into blocks, nor on the instruction set.
class Chain {
 public:
  virtual ~Chain() = default;

  virtual std::size_t channels() const = 0;
  virtual double rate_hz() const = 0;

  // Never allocates.
  virtual void process(const ChainBlock& block) = 0;
  // Filters a whole stretch with zero delay, leaving the streaming state alone.
  virtual void process_offline(const ChainBlock& block) const = 0;

  // After a long gap. The pulsatile state has faded over the gap's first second, and the next
  // frame primes the baseline again. What was learnt about the signal's size and noise stays.
  virtual void soft_reset(double gap_s) = 0;
  virtual void reset() = 0;

  // How long a pulse's upstroke takes to come through.
  virtual double delay_s() const = 0;
  // The EMA weights in force, or NaN where the chain has no such stage.
  virtual double smoothing_alpha() const = 0;
  virtual double baseline_alpha() const = 0;

  virtual std::vector<double> save() const = 0;
  // Returns false, and changes nothing, if the state is not this chain's.
  virtual bool restore(std::span<const double> state) = 0;

  // A chain with the same stages and fresh state.
  virtual std::unique_ptr<Chain> clone() const = 0;
};

}  // namespace ppg
