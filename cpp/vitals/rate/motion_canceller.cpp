#include "vitals/rate/motion_canceller.hpp"

#include "vitals/high_pass.hpp"

namespace ppg {
namespace {

using Window = MotionCanceller::Window;
constexpr std::size_t kLength = MotionCanceller::kLength;
constexpr std::size_t kWarmUp = 56;
constexpr std::size_t kLagStep = 3;
constexpr std::size_t kBurstReach = 25;

constexpr double kCornerHz = 1.0;
constexpr double kMemory = 0.9;
constexpr double kLargestGrowth = 3;
constexpr double kRelativeRidge = 0.02;
// A still accelerometer's noise must explain nothing.
constexpr double kNoiseG = 0.005;

using Stretch = std::array<double, kWarmUp + kLength + kLagStep>;

// High-passes value_at(slot), up to a lag step beyond `end`.
template <class Value>
Stretch high_passed(Slot end, Value&& value_at) {
  HighPass filter(kCornerHz, MotionCanceller::kRateHz);
  Slot slot = end + 1 - static_cast<Slot>(kWarmUp + kLength);
  filter.prime(value_at(slot));
  Stretch stretch;
  for (double& y : stretch) y = filter.step(value_at(slot++));
  return stretch;
}

// Eight running sums, so that the compiler may use vectors without changing the result.
double dot(const Window& a, const Window& b) {
  std::array<float, 8> sums{};
  for (std::size_t at = 0; at < kLength; at += sums.size())
    for (std::size_t lane = 0; lane < sums.size(); ++lane)
      sums[lane] += a[at + lane] * b[at + lane];
  double total = 0;
  for (float sum : sums) total += sum;
  return total;
}

void normalise(Window& window) {
  const double power = dot(window, window) / kLength;
  const auto scale = static_cast<float>(power > 1e-12 ? 1 / std::sqrt(power) : 0);
  for (float& value : window) value *= scale;
}

// Cholesky, in place in the lower triangle.
template <class Matrix>
void factor(Matrix& matrix) {
  for (std::size_t row = 0; row < matrix.size(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      double sum = matrix[row][column];
      for (std::size_t k = 0; k < column; ++k) sum -= matrix[row][k] * matrix[column][k];
      matrix[row][column] = column == row ? std::sqrt(sum) : sum / matrix[column][column];
    }
  }
}

template <class Matrix, class Vector>
Vector solve(const Matrix& factored, Vector x) {
  for (std::size_t row = 0; row < x.size(); ++row) {
    for (std::size_t k = 0; k < row; ++k) x[row] -= factored[row][k] * x[k];
    x[row] /= factored[row][row];
  }
  for (std::size_t row = x.size(); row-- > 0;) {
    for (std::size_t k = row + 1; k < x.size(); ++k) x[row] -= factored[k][row] * x[k];
    x[row] /= factored[row][row];
  }
  return x;
}

}  // namespace

void MotionCanceller::update(const Traces& traces, std::span<const std::size_t> channels,
                             const Accelerometer* accelerometer) {
  Slot end = (traces.now - 1) / 2;
  // An accelerometer that reports late holds the window back.
  if (accelerometer) end = std::min(end, accelerometer->newest() + 1);
  end_ = end;
  read_pulse(traces, channels, end);
  weigh(traces.channels[channels.front()]);
  uncancelled_ = residuals_.front();
  motion_g_ = 0;
  if (accelerometer) {
    read_motion(*accelerometer, end);
    regress(channels);
  }
  const Window& first = residuals_.front();
  const double power = dot(first, first) + 1e-9;
  share_left_ = power / (dot(uncancelled_, uncancelled_) + 1e-9);
  double latest = 0;
  for (const float value : std::span(first).last(kLength / 4)) latest += value * value;
  latest_share_ = std::sqrt(4 * latest / power);
  for (Window& residual : residuals_) normalise(residual);
}

void MotionCanceller::read_pulse(const Traces& traces, std::span<const std::size_t> channels,
                                 Slot end) {
  residuals_.resize(channels.size());
  scales_.resize(channels.size());
  for (std::size_t index = 0; index < channels.size(); ++index) {
    const Series& raw = traces.channels[channels[index]].raw;
    const Stretch stretch = high_passed(end, [&](Slot slot) {
      const Slot at = 2 * std::min(slot, end);
      return raw[at - 1] + 2 * raw[at] + raw[at + 1];
    });
    double power = 0;
    for (std::size_t at = 0; at < kLength; ++at) power += square(stretch[kWarmUp + at]);
    scales_[index] = std::sqrt(power / kLength);
    const double scale = scales_[index] > rounding_of(raw[traces.now]) ? 1 / scales_[index] : 0;
    for (std::size_t at = 0; at < kLength; ++at)
      residuals_[index][at] = static_cast<float>(scale * stretch[kWarmUp + at]);
  }
}

// Bursts are turned down to the window's usual level, so that one jolt does not own the spectrum.
void MotionCanceller::weigh(const Trace& first) {
  weights_.fill(0);
  for (const Window& window : residuals_) {
    std::array<float, kLength + 1> sums{};
    for (std::size_t at = 0; at < kLength; ++at) sums[at + 1] = sums[at] + window[at] * window[at];
    const auto power_at = [&](std::size_t at) {
      const std::size_t from = at - std::min(at, kBurstReach);
      const std::size_t to = std::min(kLength, at + kBurstReach);
      return (sums[to] - sums[from]) / static_cast<float>(to - from);
    };
    std::array<double, kLength / 10> powers;
    for (std::size_t at = 0; at < powers.size(); ++at) powers[at] = power_at(10 * at + 5);
    const auto usual = static_cast<float>(median(powers) + 0.02);
    for (std::size_t at = 0; at < kLength; ++at)
      weights_[at] += std::sqrt(usual / std::max(usual, power_at(at)));
  }
  for (std::size_t at = 0; at < kLength; ++at) {
    weights_[at] *= first.filled[slot_of(at)] ? 0 : 1 / static_cast<float>(residuals_.size());
    for (Window& window : residuals_) window[at] *= weights_[at];
  }
}

void MotionCanceller::read_motion(const Accelerometer& accelerometer, Slot end) {
  double power = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const Stretch stretch =
        high_passed(end, [&](Slot slot) { return accelerometer.at(slot)[axis]; });
    for (std::size_t at = 0; at < kLength; ++at) power += square(stretch[kWarmUp + at]);
    for (std::size_t lag = 0; lag < kLags; ++lag) {
      const double* lagged = &stretch[kWarmUp + kLagStep - lag * kLagStep];
      for (std::size_t at = 0; at < kLength; ++at)
        regressors_[kLags * axis + lag][at] = weights_[at] * static_cast<float>(lagged[at]);
    }
  }
  motion_g_ = std::sqrt(power / kLength);
}

void MotionCanceller::regress(std::span<const std::size_t> channels) {
  double trace = 0;
  for (std::size_t row = 0; row < kRegressors; ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      double& cell = gram_[row][column];
      cell = std::lerp(dot(regressors_[row], regressors_[column]), cell, kMemory);
    }
    trace += gram_[row][row];
  }
  auto factored = gram_;
  for (std::size_t row = 0; row < kRegressors; ++row)
    factored[row][row] += kRelativeRidge * trace / kRegressors + kLength * square(kNoiseG);
  factor(factored);

  bool stale = false;
  for (std::size_t index = 0; index < channels.size(); ++index) {
    Window& residual = residuals_[index];
    Vector& link = links_[channels[index]];
    const double scale = scales_[index];
    if (!(dot(residual, residual) > 0)) continue;
    for (std::size_t row = 0; row < kRegressors; ++row)
      link[row] = std::lerp(scale * dot(regressors_[row], residual), link[row], kMemory);
    const Vector gains = solve(factored, link);
    const Window before = residual;
    for (std::size_t row = 0; row < kRegressors; ++row) {
      const auto gain = static_cast<float>(std::clamp(gains[row] / scale, -1e6, 1e6));
      for (std::size_t at = 0; at < kLength; ++at) residual[at] -= gain * regressors_[row][at];
    }
    // A fit that adds power remembers another gain, or a wild sample.
    if (dot(residual, residual) < kLargestGrowth * dot(before, before)) continue;
    residual = before;
    stale = true;
  }
  if (!stale) return;
  gram_ = {};
  std::ranges::fill(links_, Vector{});
}

}  // namespace ppg
