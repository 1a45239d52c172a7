// Collects a network's inputs while the engine runs, so that training sees what the engine sees.
#pragma once

#include <vector>

#include "network/network.hpp"

namespace ppg {

struct Probe {
  enum Network { kRate, kRhythm, kBreathing } wanted;
  std::vector<double> times_s;
  std::vector<Row> rows;            // the same number for each time
  std::vector<double> counted_bpm;  // for kRate: the count of the beats, NaN unless it is certain
};

}  // namespace ppg
