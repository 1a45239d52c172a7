// Watches for a wave that comes too late in a cycle to be the dicrotic one, and that this pulse
// does not usually have: a weak, premature beat may be behind it.
#pragma once

#include "vitals/upstrokes.hpp"

namespace ppg {

struct LateWave {
  Slot upstroke = 0;
  double height = 0;  // over the trough on its shallower side
};

// The highest one between two beats' upstrokes.
inline LateWave late_wave_in(const Wave& wave, Slot from, Slot to) {
  constexpr double kEarliestTopS = 0.5;

  LateWave highest;
  for (Slot top = from + slots_in(kEarliestTopS); top < to - Wave::kHalfRise; ++top) {
    const double level = wave.height(top);
    if (level < wave.height(top - 1) || level <= wave.height(top + 1)) continue;
    Slot before = top, after = top, steepest = top;
    for (; before > from && wave.height(before - 1) <= wave.height(before); --before)
      if (wave.rise(before) > wave.rise(steepest)) steepest = before;
    while (after < to && wave.height(after + 1) <= wave.height(after)) ++after;
    const double height = level - std::max(wave.height(before), wave.height(after));
    if (height > highest.height) highest = {steepest, height};
  }
  return highest;
}

// Sizes are shares of the beats' strength.
class UsualLateWave {
 public:
  // How far a wave goes beyond the pulse's own shape.
  double excess(double share) const { return cycles_ < kFirstCycles ? 0 : share - 2 * usual_; }
  bool is_unusual(double share) const { return excess(share) > kUnusualShare; }

  void learn(double share) {
    const double learning = is_unusual(share) ? kSlowLearning : std::max(0.1, 1 / (cycles_ + 1));
    usual_ += learning * (share - usual_);
    cycles_ += 1;
  }

 private:
  static constexpr double kFirstCycles = 4;
  static constexpr double kUnusualShare = 0.08;
  static constexpr double kSlowLearning = 0.003;

  double cycles_ = 0;
  double usual_ = 0;
};

}  // namespace ppg
