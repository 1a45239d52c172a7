// The median of a per-beat value over the last few seconds.
#pragma once

#include <vector>

#include "vitals/statistics.hpp"

namespace ppg {

class RecentMedian {
 public:
  void add(double time_s, double value) {
    std::erase_if(entries_, [&](const Entry& old) { return old.time_s < time_s - kWindowS; });
    entries_.push_back({time_s, value});
  }

  // NaN unless there are `least` values, and a fresh one among them.
  double at(double now_s, std::size_t least) const {
    if (entries_.size() < least || now_s - entries_.back().time_s > kFreshS) return kUnknown;
    std::vector<double> values;
    values.reserve(entries_.size());
    for (const Entry& entry : entries_) values.push_back(entry.value);
    return median(values);
  }

 private:
  static constexpr double kWindowS = 6.5;
  static constexpr double kFreshS = 4;

  struct Entry {
    double time_s, value;
  };

  std::vector<Entry> entries_;
};

}  // namespace ppg
