// Cuts the last 8 s out of the traces, and takes out what the accelerometer explains.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "vitals/rate/accelerometer.hpp"
#include "vitals/traces.hpp"

namespace ppg {

class MotionCanceller {
 public:
  static constexpr double kRateHz = Accelerometer::kRateHz;
  static constexpr std::size_t kLength = 200;
  using Window = std::array<float, kLength>;

  explicit MotionCanceller(std::size_t channels) : links_(channels) {}

  // `accelerometer` may be null.
  void update(const Traces& traces, std::span<const std::size_t> channels,
              const Accelerometer* accelerometer);

  // One for each of `channels`, with a mean power of 1, or of 0 if it is flat.
  const std::vector<Window>& residuals() const { return residuals_; }
  // The first of them before the motion was taken out, and the share of its power that is left.
  const Window& uncancelled() const { return uncancelled_; }
  double share_left() const { return share_left_; }
  // Its RMS over the last 2 s, as a share of that over all 8.
  double latest_share() const { return latest_share_; }
  // The traces' slot of a place in the windows.
  Slot slot_of(std::size_t at) const { return 2 * (end_ + 1 - static_cast<Slot>(kLength - at)); }
  const Window& axis(std::size_t axis) const { return regressors_[kLags * axis + 1]; }
  // The RMS acceleration in the pulse band.
  double motion_g() const { return motion_g_; }

 private:
  // Light follows motion with a delay and through tissue, so each axis comes at several lags.
  static constexpr std::size_t kLags = 5;
  static constexpr std::size_t kRegressors = 3 * kLags;
  using Vector = std::array<double, kRegressors>;

  void read_pulse(const Traces& traces, std::span<const std::size_t> channels, Slot end);
  void weigh(const Trace& first);
  void read_motion(const Accelerometer& accelerometer, Slot end);
  void regress(std::span<const std::size_t> channels);

  std::vector<Window> residuals_;
  std::vector<double> scales_;
  Slot end_ = 0;
  Window weights_{}, uncancelled_{};
  double share_left_ = 1, latest_share_ = 1;
  std::array<Window, kRegressors> regressors_{};
  double motion_g_ = 0;

  // The normal equations remember some 10 s. A fit to one window alone would take the pulse out
  // too, whenever its rate passes the cadence.
  std::array<Vector, kRegressors> gram_{};
  std::vector<Vector> links_;
};

}  // namespace ppg
