// Small numerical helpers that several vitals share.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "timing/limits.hpp"

namespace ppg {

constexpr double square(double value) { return value * value; }

// 0 at `from`, 1 at `to`, and level beyond them. NaN gives 0.
inline double ramp(double value, double from, double to) {
  const double share = (value - from) / (to - from);
  return share > 0 ? std::min(share, 1.0) : 0;
}

// Reorders `values`.
inline double median(std::span<double> values) {
  if (values.empty()) return kUnknown;
  std::sort(values.begin(), values.end());
  return 0.5 * (values[values.size() / 2] + values[(values.size() - 1) / 2]);
}

// Where the parabola through three values peaks, from -0.5 to 0.5 about the middle one.
inline double vertex_offset(double before, double middle, double after) {
  const double curvature = before - 2 * middle + after;
  return curvature < 0 ? std::clamp(0.5 * (before - after) / curvature, -0.5, 0.5) : 0;
}

class Correlation {
 public:
  void add(double x, double y) {
    count_ += 1;
    x_ += x;
    y_ += y;
    xx_ += x * x;
    yy_ += y * y;
    xy_ += x * y;
  }

  double x_spread() const { return std::max(0.0, xx_ - x_ * x_ / count_); }
  double y_spread() const { return std::max(0.0, yy_ - y_ * y_ / count_); }
  double covariance() const { return xy_ - x_ * y_ / count_; }
  // Pearson's r, or 0 where there is none.
  double r() const {
    const double scale = std::sqrt(x_spread()) * std::sqrt(y_spread());
    return scale > 0 ? std::clamp(covariance() / scale, -1.0, 1.0) : 0;
  }

 private:
  double count_ = 0, x_ = 0, y_ = 0, xx_ = 0, yy_ = 0, xy_ = 0;
};

}  // namespace ppg
