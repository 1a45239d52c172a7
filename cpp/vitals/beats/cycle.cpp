#include "vitals/beats/cycle.hpp"

#include <array>

namespace ppg {
namespace {

constexpr double kFootLeadS = 0.12;
constexpr Slot kLongestCycle = slots_in(3.5);

// The last trough before an upstroke, or where the trace levels out.
Slot foot_before(const Wave& wave, double upstroke_s, double interval_s) {
  const Slot steepest = slot_at(upstroke_s);
  const Slot earliest = steepest - slots_in(std::min(0.24, interval_s / 2));
  const double level_step = 0.03 * (wave.raw(steepest + 1) - wave.raw(steepest - 1));
  Slot foot = steepest - 1;
  while (foot > earliest && wave.raw(foot) - wave.raw(foot - 1) > level_step) --foot;
  return foot;
}

}  // namespace

Cycle::Cycle(const Traces& traces, const Wave& wave, const Pulse& pulse)
    : traces_(traces),
      interval_s_(pulse.interval_s),
      end_s_(pulse.upstroke_s),
      from_(foot_before(wave, pulse.upstroke_s - pulse.interval_s, pulse.interval_s)),
      to_(foot_before(wave, pulse.upstroke_s, pulse.interval_s)) {
  from_ = std::clamp(from_, to_ - kLongestCycle + 1, to_ - 4);
  per_slot_ = 1 / static_cast<double>(to_ - from_);
}

double Cycle::pulsatile(std::size_t channel, Slot slot) const {
  const Series& raw = traces_.channels[channel].raw;
  const double share = static_cast<double>(slot - from_) * per_slot_;
  return raw[slot] - raw[from_] - share * (raw[to_] - raw[from_]);
}

double Cycle::ac(std::size_t channel) const {
  double lowest = 0, highest = 0;
  for (Slot slot = from_; slot < to_; ++slot) {
    const double value = pulsatile(channel, slot);
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  }
  return highest - lowest;
}

double Cycle::dc(std::size_t channel) const {
  return extent_of(traces_.channels[channel].raw, from_, to_ - 1).mean;
}

bool Cycle::is_filled(std::size_t channel) const {
  return traces_.channels[channel].any_filled(from_, to_);
}

double Cycle::highest(std::size_t channel) const {
  return extent_of(traces_.channels[channel].raw, from_, to_).highest;
}

Cycle::Comparison Cycle::compare(std::size_t channel, std::size_t other) const {
  Correlation correlation;
  for (Slot slot = from_; slot < to_; ++slot)
    correlation.add(pulsatile(channel, slot), pulsatile(other, slot));
  // A regression, as a ratio of spreads would count the weaker channel's noise as pulse.
  return {correlation.r(), correlation.covariance() / correlation.y_spread()};
}

void Cycle::describe(Beat& beat, int polarity) const {
  for (std::size_t channel = 0; channel < traces_.channels.size(); ++channel) {
    if (is_filled(channel)) continue;
    beat.ac[channel] = ac(channel);
    beat.dc[channel] = dc(channel);
  }
  std::array<double, kLongestCycle> shape;
  const auto length = static_cast<std::size_t>(to_ - from_);
  for (std::size_t index = 0; index <= length; ++index)
    shape[index] = polarity * pulsatile(beat.facts.channel, from_ + static_cast<Slot>(index));
  const std::size_t peak = std::max_element(&shape[0], &shape[length]) - &shape[0];
  if (peak == 0) return;
  const double height = shape[peak], half = height / 2, ms_per_slot = 1000 / kAnalysisHz;
  beat.facts.rise_ms = ms_per_slot * (static_cast<double>(peak) +
                                      vertex_offset(shape[peak - 1], height, shape[peak + 1]));

  const auto crossing = [&](std::size_t before) {
    return static_cast<double>(before) +
           (half - shape[before]) / (shape[before + 1] - shape[before]);
  };
  std::size_t up = peak, down = peak;
  while (shape[up] > half) --up;
  while (shape[down + 1] > half) ++down;
  beat.facts.width_ms = ms_per_slot * (crossing(down) - crossing(up));

  double trough = height, rebound = 0;
  for (std::size_t index = peak; index < std::min<std::size_t>(length - 2, peak + slots_in(0.45));
       ++index) {
    trough = std::min(trough, shape[index]);
    if (shape[index] > 0) rebound = std::max(rebound, shape[index] - trough);
  }
  beat.facts.notch_depth = rebound / height;
}

RespiratoryVariations::Marks Cycle::variations(const Beat& beat, int polarity) const {
  const Series& raw = traces_.channels[beat.facts.channel].raw;
  // All between slots, or a steady pulse would beat against them and seem to breathe.
  const double length = interval_s_ * kAnalysisHz, upstroke = end_s_ * kAnalysisHz - length;
  const double start = upstroke - std::min(kFootLeadS * kAnalysisHz, length / 4);
  const auto steps = static_cast<Slot>(length);
  const double stride = length / static_cast<double>(steps);
  double sum = 0;
  for (Slot step = 0; step < steps; ++step)
    sum += value_at(raw, start + stride * static_cast<double>(step));
  Slot top = from_;
  double highest = polarity * raw[top];
  for (Slot slot = from_; slot < to_; ++slot)
    if (polarity * raw[slot] > highest) highest = polarity * raw[top = slot];
  const double before = raw[top - 1], after = raw[top + 1];
  const double offset = vertex_offset(polarity * before, polarity * raw[top], polarity * after);
  const double peak = raw[top] + offset * (after - before) / 4, foot = value_at(raw, start);
  return {
      sum / static_cast<double>(steps), peak, foot, peak - foot, interval_s_, beat.facts.width_ms};
}

}  // namespace ppg
