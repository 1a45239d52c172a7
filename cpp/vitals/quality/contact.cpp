#include "vitals/quality/contact.hpp"

namespace ppg {
namespace {

constexpr Slot kSecond = slots_in(1);
// A signal counts as light, with a level that means something, from this many pulse heights.
constexpr double kLightSwings = 5;
constexpr double kDarkShare = 0.3;
constexpr double kUnlitShare = 0.02;
constexpr double kSlipSwings = 1.2;
constexpr double kSlipDrifts = 4;
constexpr double kSlipWarningS = 2.5;

bool is_flat(const Extent& extent) { return extent.range() <= rounding_of(extent.mean); }

bool is_unlit(const Extent& extent, const Sensor& sensor) {
  return sensor.lowest >= 0 &&
         extent.highest < std::lerp(sensor.lowest, sensor.highest, kUnlitShare);
}

// ADCs top out just under a power of two.
bool is_adc_top(double level) {
  const double top = adc_counts(level);
  return level >= top - 1.01 - top / 256;
}

}  // namespace

bool ContactWatch::is_saturated(const Series& raw, Slot now, const Extent& second,
                                const Sensor& sensor) const {
  if (sensor.clips(second.highest)) {
    Slot clipped = 0;
    for (Slot slot = now - kSecond; slot < now; ++slot) clipped += sensor.clips(raw[slot]);
    if (clipped > kSecond * 3 / 4) return true;
  }
  if (!is_flat(second)) return false;
  const bool was_light = worn_level_ > kLightSwings * worn_swing_;
  return is_adc_top(second.mean) || (was_light && second.mean > worn_level_ + 3 * worn_swing_);
}

// The level moves further in a second than the pulse is high, and than it usually drifts.
bool ContactWatch::is_slipping(double now_s, double level) {
  const double drift = std::isnan(previous_level_) ? 0 : level - previous_level_;
  const double bar = std::max(kSlipSwings * worn_swing_, kSlipDrifts * usual_drift_);
  if (std::abs(drift) > bar) slipped_s_ = now_s;
  usual_drift_ += 0.1 * (std::min(std::abs(drift), 3 * usual_drift_ + worn_swing_) - usual_drift_);
  previous_level_ = level;
  return now_s - slipped_s_ < kSlipWarningS;
}

void ContactWatch::update(const Traces& traces, std::size_t channel, const PulseChannel& beats,
                          const Sensor& sensor) {
  const Slot now = traces.now;
  if (now - traces.first < kSecond * 3 / 4 ||
      traces.channels[channel].any_filled(now - kSecond, now)) {
    previous_level_ = kUnknown;
    return;
  }
  const Series& raw = traces.channels[channel].raw;
  const Extent second = extent_of(raw, now - kSecond + 1, now);
  const double now_s = traces.now_s();
  const Pulse* latest = beats.pulses().empty() ? nullptr : &beats.pulses().back();
  // In its first second the network has only its prior to go by.
  const bool pulsing = beats.has_pulse() && beats.pulses().size() > 1;
  const bool beating = pulsing && latest && latest->sound && latest->peak_s > now_s - 2.5;

  const bool dark =
      worn_level_ > kLightSwings * worn_swing_ && second.mean < kDarkShare * worn_level_;
  if (!dark) dark_since_s_ = kUnknown;
  if (dark && std::isnan(dark_since_s_)) dark_since_s_ = now_s;
  // A pulse that goes on in the dark means that the light was turned down.
  const bool dimmed = beating && latest->peak_s - latest->interval_s > dark_since_s_;
  // In the dark, noise can pass for one sound beat, so it takes two in a row to end "off".
  const bool begun = beating && (beats.pulses().end() - 2)->sound;
  const bool empty = is_unlit(second, sensor) && !(state_ == Contact::kOff ? begun : pulsing);
  const bool flat = is_flat(second) && is_flat(extent_of(raw, now - 2 * kSecond, now));

  if (is_saturated(raw, now, second, sensor)) {
    state_ = Contact::kSaturated;
  } else if (flat || (dark && !dimmed) || empty) {
    state_ = Contact::kOff;
  } else if (pulsing && !std::isnan(worn_swing_)) {
    state_ = is_slipping(now_s, second.mean) ? Contact::kSlipping : Contact::kOn;
  } else {
    state_ = pulsing ? Contact::kOn : Contact::kUnknown;
  }
  if (state_ != Contact::kOn && state_ != Contact::kSlipping) previous_level_ = kUnknown;
  if (state_ == Contact::kOn && beating) {
    worn_level_ = second.mean;
    worn_swing_ = 1.5 * beats.usual_strength();
  }
}

}  // namespace ppg
