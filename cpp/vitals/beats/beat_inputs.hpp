// What the beat network sees of a raw trace: its latest slopes and its longer rises, free of scale.
#pragma once

#include "network/network.hpp"
#include "vitals/traces.hpp"

namespace ppg {

inline constexpr Slot kStepSlots = 2;  // the network runs at 25 Hz

class BeatInputs {
 public:
  // Call it for every step from `first` on. With `polarity` -1, the trace is turned over.
  Row row_at(const Trace& trace, Slot slot, Slot first, int polarity) {
    const Series& raw = trace.raw;
    const Slot step = (slot - first) / kStepSlots;
    sizes_[step] = std::abs(raw[slot] - raw[slot - 4]);
    // Summed afresh now and then, or a wild value would leave its rounding error for good.
    sum_ += sizes_[step] - (step >= kScaleSteps ? sizes_[step - kScaleSteps] : 0);
    const Slot count = std::min(step + 1, kScaleSteps);
    if (step % 16 == 0) {
      sum_ = 0;
      for (Slot back = 0; back < count; ++back) sum_ += sizes_[step - back];
    }
    const double scale = scale_ = scales_[step] = sum_ / static_cast<double>(count);
    const bool flat = !(scale > rounding_of(raw[slot]));
    const double gain = flat ? 0 : polarity / scale;

    std::array<double, kNetworkWidth> values;
    auto cell = values.begin();
    for (Slot back = 0; back < kSlopes; ++back)
      *cell++ = 2 * gain * (raw[slot - back] - raw[slot - back - 1]);
    for (const Slot back : kRiseSlots) *cell++ = 0.25 * gain * (raw[slot] - raw[slot - back]);
    for (const Slot back : kGrowthSteps) {
      const double before = scales_[std::max<Slot>(0, step - back)];
      *cell++ = flat ? 0 : 2 * (scale - before) / (scale + std::abs(before));
    }
    *cell = 1 - static_cast<double>(count) / kScaleSteps;
    Row row;
    std::ranges::transform(values, row.begin(), to_activation);
    return row;
  }

  // The mean size of a change over 80 ms.
  double scale() const { return scale_; }

 private:
  static constexpr Slot kScaleSteps = 60;  // 2.4 s hold a beat at the slowest rate
  static constexpr Slot kSlopes = 14;
  static constexpr std::array<Slot, 6> kRiseSlots{4, 8, 14, 22, 34, 50};
  static constexpr std::array<Slot, 3> kGrowthSteps{6, 20, 60};

  History<double, 64> sizes_, scales_;
  double sum_ = 0, scale_ = 0;
};

}  // namespace ppg
