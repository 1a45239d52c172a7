// The filter chain as the pipeline sees it.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

namespace ppg {

// Consecutive frames of the even grid. Sample arrays are frames × channels, row by row.
struct ChainBlock {
  std::size_t frames = 0;
  const double* input = nullptr;     // finite
  const double* motion_g = nullptr;  // per frame, gravity removed; NaN without an accelerometer
  double* filtered = nullptr;
  double* baseline = nullptr;  // what the chain removed as baseline
};

// The output must not depend on how frames are cut into blocks, nor on the instruction set.
class Chain {
 public:
  virtual ~Chain() = default;

  // Never allocates.
  virtual void process(const ChainBlock& block) = 0;
  // Filters a whole stretch with zero delay, leaving the streaming state alone.
  virtual void process_offline(const ChainBlock& block) const = 0;

  // After a long gap: the pulsatile state fades, and the next frame primes the baseline again.
  virtual void soft_reset() = 0;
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
