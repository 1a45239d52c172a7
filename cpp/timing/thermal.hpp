// The sensor's thermal state, from its own temperature and the slowdown seen.
#pragma once

#include <cstdint>

#include "timing/limits.hpp"

namespace ppg {

// The numbers match Thermal in ppgmonitor/model/states.py.
enum class Thermal : std::int32_t { kNotReported, kNormal, kSlowed, kWarm, kHot };

struct Temperature {
  double celsius = kUnknown;
  bool is_skin = false;
};

class ThermalWatch {
 public:
  void add(double time_s, Temperature temperature) {
    if (!(temperature.celsius > kColdestC && temperature.celsius < kHottestC)) return;
    const auto reaches = [&](Thermal state, double from_c) {
      return temperature.celsius >= from_c - (heat_ >= state ? kHysteresisC : 0);
    };
    heat_ = reaches(Thermal::kHot, kHotC)     ? Thermal::kHot
            : reaches(Thermal::kWarm, kWarmC) ? Thermal::kWarm
                                              : Thermal::kNormal;
    latest_ = temperature;
    latest_s_ = time_s;
  }

  Temperature temperature(double now_s) const { return fresh(now_s) ? latest_ : Temperature{}; }

  Thermal state(double now_s, bool slowed) const {
    const Thermal heat = fresh(now_s) ? heat_ : Thermal::kNotReported;
    return slowed && heat < Thermal::kWarm ? Thermal::kSlowed : heat;
  }

 private:
  static constexpr double kWarmC = 40, kHotC = 42, kHysteresisC = 0.3;
  static constexpr double kColdestC = -60, kHottestC = 150;  // beyond them it is an error code
  static constexpr double kFreshS = 120;

  bool fresh(double now_s) const { return now_s - latest_s_ < kFreshS; }

  Temperature latest_;
  double latest_s_ = kLongAgo;
  Thermal heat_ = Thermal::kNotReported;
};

}  // namespace ppg
