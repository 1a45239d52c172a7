#include "timing/grid.hpp"

#include <algorithm>
#include <cmath>

#include "timing/resampler.hpp"

namespace ppg {
namespace {

// Stamps rounded to a millisecond still mean the grid's own frames.
constexpr double kSnapS = 0.00055;
constexpr double kSlackS = 1e-6;
// Input this much faster than the grid would alias, so it is averaged.
constexpr double kDenseShare = 0.7;

}  // namespace

Grid::Grid(std::size_t channels, double rate_hz, GridSink& sink)
    : channels_(channels),
      rate_hz_(rate_hz),
      period_s_(1 / rate_hz),
      snap_s_(std::min(kSnapS, 0.3 * period_s_)),
      sink_(sink),
      knot_values_(kKnots * channels),
      input_period_s_(period_s_) {}

bool Grid::is_gap(double step_s) const { return step_s - period_s_ > kLongestSplineS + kSlackS; }

void Grid::add(double time_s, const double* values) {
  if (last_knot_ < 0) {
    move_to(static_cast<Slot>(std::ceil((time_s - snap_s_) * rate_hz_)));
  } else {
    const double step_s = time_s - knot_times_s_[last_knot_];
    if (is_gap(step_s)) cross_gap(time_s, step_s - period_s_);
    input_period_s_ += 0.05 * (std::min(step_s, 2 * period_s_) - input_period_s_);
  }
  knot_times_s_[++last_knot_] = time_s;
  double* stored = knot(last_knot_);
  for (std::size_t channel = 0; channel < channels_; ++channel) stored[channel] = values[channel];
  first_knot_ = std::max(first_knot_, last_knot_ - static_cast<Slot>(kKnots) + 1);
  emit_ready(false);
}

void Grid::emit(const double* values, std::uint8_t flags) {
  const double time_s = next_s_;
  move_to(next_slot_ + 1);
  sink_.take_frame(time_s, values, flags | next_flags_);
  next_flags_ = 0;
}

void Grid::cross_gap(double time_s, double missing_s) {
  flush();
  const auto resume_slot = static_cast<Slot>(std::ceil((time_s - snap_s_) * rate_hz_));
  if (missing_s <= kLongestHoldS + kSlackS) {
    while (next_slot_ < resume_slot) emit(knot(last_knot_), kHeld);
  } else {
    move_to(resume_slot);
    next_flags_ = kResumed;
  }
  first_knot_ = last_knot_ + 1;
}

void Grid::emit_ready(bool at_end) {
  if (last_knot_ < first_knot_) return;
  right_knot_ = std::max(right_knot_, first_knot_);
  for (;;) {
    const double time_s = next_s_;
    if (time_s - snap_s_ > knot_times_s_[last_knot_]) return;
    while (knot_times_s_[right_knot_] < time_s - snap_s_) ++right_knot_;
    if (input_period_s_ < kDenseShare * period_s_) {
      if (!emit_average(time_s, at_end)) return;
    } else if (knot_times_s_[right_knot_] <= time_s + snap_s_ || right_knot_ == first_knot_) {
      emit(knot(right_knot_), 0);
    } else if (!emit_spline(time_s, at_end)) {
      return;
    }
  }
}

bool Grid::emit_average(double time_s, bool at_end) {
  if (!at_end && knot_times_s_[last_knot_] < time_s + 2 * period_s_) return false;
  Sample sums{};
  double total = 0;
  for (Slot index = last_knot_; index >= first_knot_; --index) {
    const double distance = (knot_times_s_[index] - time_s) * rate_hz_;
    if (distance < -2) break;
    const double weight = b_spline(distance);
    for (std::size_t channel = 0; channel < channels_; ++channel)
      sums[channel] += weight * knot(index)[channel];
    total += weight;
  }
  if (total < 1) return emit_spline(time_s, at_end);
  for (std::size_t channel = 0; channel < channels_; ++channel) sums[channel] /= total;
  emit(sums.data(), 0);
  return true;
}

// A cubic Hermite piece between knots b and c, with the slopes of the parabolas through a and d.
bool Grid::emit_spline(double time_s, bool at_end) {
  const Slot c = right_knot_, b = std::max(c - 1, first_knot_);
  if (b == c) {
    emit(knot(c), 0);
    return true;
  }
  const double b_s = knot_times_s_[b], c_s = knot_times_s_[c], span_s = c_s - b_s;
  // Slopes from knots much closer than the span would blow their noise up.
  Slot a = b, d = c;
  while (a > first_knot_ && b_s - knot_times_s_[a] < span_s / 4) --a;
  while (d < last_knot_ && knot_times_s_[d] - c_s < span_s / 4) ++d;
  const double before = (b_s - knot_times_s_[a]) / span_s;
  const double after = (knot_times_s_[d] - c_s) / span_s;
  if (!at_end && knot_times_s_[d] - c_s < span_s / 4) return false;

  const double u = (time_s - b_s) / span_s;
  const double left = before > 0.2 ? u * (1 - u) * (1 - u) / (1 + before) : 0;
  const double right = after > 0.2 ? u * u * (1 - u) / (1 + after) : 0;
  Sample values;
  for (std::size_t channel = 0; channel < channels_; ++channel) {
    const double from = knot(b)[channel], to = knot(c)[channel], rise = to - from;
    values[channel] = from + u * rise;
    if (left != 0) values[channel] += left * ((from - knot(a)[channel]) / before - rise);
    if (right != 0) values[channel] -= right * ((knot(d)[channel] - to) / after - rise);
  }
  const double nearest_s = std::min(time_s - b_s, c_s - time_s);
  emit(values.data(), nearest_s > 0.5 * period_s_ + kSlackS ? kInterpolated : 0);
  return true;
}

}  // namespace ppg
