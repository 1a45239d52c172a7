// A second-order Butterworth high-pass for the vitals' own slow series.
#pragma once

#include <cmath>
#include <numbers>

namespace ppg {

class HighPass {
 public:
  HighPass(double corner_hz, double rate_hz) {
    const double k = std::tan(std::numbers::pi * corner_hz / rate_hz);
    gain_ = 1 / (1 + std::numbers::sqrt2 * k + k * k);
    a1_ = 2 * (k * k - 1) * gain_;
    a2_ = (1 - std::numbers::sqrt2 * k + k * k) * gain_;
  }

  // As if the input had always been at `level`.
  void prime(double level) {
    x1_ = x2_ = level;
    y1_ = y2_ = 0;
  }

  double step(double x) {
    const double y = gain_ * ((x - x1_) - (x1_ - x2_)) - a2_ * y2_ - a1_ * y1_;
    x2_ = x1_, x1_ = x, y2_ = y1_, y1_ = y;
    return y;
  }

 private:
  double gain_, a1_, a2_;
  double x1_ = 0, x2_ = 0, y1_ = 0, y2_ = 0;
};

}  // namespace ppg
