#include "timing/outliers.hpp"

#include <algorithm>
#include <cmath>

#include "timing/grid.hpp"

namespace ppg {
namespace {

// The steepest upstroke of the slowest pulse is 13 usual changes high.
constexpr double kJumpChanges = 16;
constexpr double kJumpCounts = 4;   // a coarse ADC's own steps are no jumps
constexpr double kNearShare = 0.3;  // of the jump
constexpr double kMemoryS = 2;
constexpr double kLeastChanges = 4;

}  // namespace

OutlierFilter::OutlierFilter(std::size_t channels, double rate_hz)
    : learning_(1 / (kMemoryS * rate_hz)) {
  for (std::size_t index = 0; index < channels; ++index) channels_.push_back({index});
}

void OutlierFilter::take(double time_s, const double* values) {
  latest_s_ = time_s;
  Frame& frame = waiting_.emplace_back(time_s);
  for (Channel& channel : channels_) {
    frame.values[channel.index] = values[channel.index];
    judge(channel, time_s, values[channel.index]);
  }
}

void OutlierFilter::judge(Channel& channel, double time_s, double value) {
  const bool hole = std::isnan(value);
  if (channel.suspects > 0) {
    const double near = kNearShare * std::abs(channel.landed - channel.good);
    const bool stays = hole || std::abs(value - channel.landed) <= near;
    if (stays && time_s - channel.good_s <= kLongestS) return void(++channel.suspects);
    if (!stays && !(std::abs(value - channel.good) > near)) {
      repair(channel, time_s, value);
    } else {
      give_up(channel, 1);
    }
  }
  const double jump = std::abs(value - channel.good);
  const bool jumped = jump > kJumpChanges * channel.usual_change && !channel.absent &&
                      !(jump < kJumpCounts * channel.resolution) &&
                      channel.changes >= kLeastChanges;
  if (hole || jumped) {
    channel.suspects = 1;
    channel.landed = value;
    if (channel.absent || std::isnan(channel.good)) give_up(channel);
    return;
  }
  channel.absent = false;
  channel.good = value;
  channel.good_s = time_s;
  learn(channel, value);
}

void OutlierFilter::learn(Channel& channel, double value) const {
  const auto [before, last] = channel.earlier;
  channel.earlier = {last, value};
  if (std::isnan(before)) return;
  const double median = std::max(std::min(before, last), std::min(std::max(before, last), value));
  const double change = std::abs(median - channel.median);
  channel.median = median;
  if (std::isnan(change)) return;
  channel.changes += 1;
  const double share = channel.changes * learning_ < 1 ? 1 / channel.changes : learning_;
  channel.usual_change += share * (change - channel.usual_change);
  if (change > 0 && !(change >= channel.resolution)) channel.resolution = change;
}

// Draws a line from the last good value to the newest frame's.
void OutlierFilter::repair(Channel& channel, double time_s, double value) {
  const double span_s = time_s - channel.good_s;
  const auto end = waiting_.end() - 1, first = end - static_cast<std::ptrdiff_t>(channel.suspects);
  const bool too_long = end[-1].time_s - channel.good_s > Grid::kLongestSplineS + 1e-6;
  for (auto frame = first; frame != end; ++frame) {
    const double share = (frame->time_s - channel.good_s) / span_s;
    frame->values[channel.index] = channel.good + share * (value - channel.good);
    frame->repaired |= 1u << channel.index;
    frame->made_up |= std::uint32_t{too_long} << channel.index;
  }
  channel.suspects = 0;
  channel.good = value;
}

// The suspects pass as they came, and holes among them repeat the value before. `newer` frames
// have come after them.
void OutlierFilter::give_up(Channel& channel, std::size_t newer) {
  if (channel.suspects == 0) return;
  const auto end = waiting_.end() - static_cast<std::ptrdiff_t>(newer);
  for (auto frame = end - static_cast<std::ptrdiff_t>(channel.suspects); frame != end; ++frame) {
    double& value = frame->values[channel.index];
    channel.absent = std::isnan(value);
    if (channel.absent) {
      const bool had_value = !std::isnan(channel.good);
      value = had_value ? channel.good : 0;
      frame->repaired |= std::uint32_t{had_value} << channel.index;
      frame->made_up |= std::uint32_t{had_value} << channel.index;
    } else {
      // A step says nothing of the usual change, but each of many steps must count for a little.
      const double step = value - channel.good;
      channel.good = value;
      channel.good_s = frame->time_s;
      const double kept =
          std::copysign(std::min(std::abs(step), 4 * kJumpChanges * channel.usual_change), step);
      if (channel.usual_change > 0) {
        for (double& old : channel.earlier) old += step - kept;
        channel.median += step - kept;
      }
      learn(channel, value);
    }
  }
  channel.suspects = 0;
}

}  // namespace ppg
