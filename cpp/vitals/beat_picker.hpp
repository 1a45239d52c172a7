// Decides which upstrokes are beats. A clear one is taken at once; a doubtful one waits for those
// after it, and the likeliest sequence by strength and rhythm wins.
#pragma once

#include <array>
#include <vector>

#include "vitals/upstrokes.hpp"

namespace ppg {

class BeatPicker {
 public:
  // What the caller knows of the signal.
  struct Outlook {
    double period_s = kUnknown;  // from the spectrum or a profile
    double noise = 0;            // 0 to 1
    double strength = 0;         // the least that the usual beat has
  };

  BeatPicker();

  void add(const Upstroke& upstroke);
  // Appends the beats that are settled when all upstrokes up to `now_s` have been added.
  void decide(double now_s, const Outlook& outlook, bool at_end, std::vector<Upstroke>& beats);

 private:
  static constexpr std::size_t kEchoSlots = 26;

  struct Candidate : Upstroke {
    double shadow = 0;  // the echo of a stronger upstroke just before it, beat or not
    double score = 0;
    int previous = -1;  // in `waiting_`; -1 is the last beat
  };

  void survey();
  double evidence(const Candidate& upstroke, const Upstroke& previous) const;
  double rhythm_cost(double interval_s) const;
  double echo(const Upstroke& upstroke, const Upstroke& previous) const;
  int best_ending(double now_s);
  bool is_clear(int index) const;
  void take(std::size_t index);

  std::vector<Upstroke> recent_;
  std::vector<Candidate> waiting_;
  std::vector<double> scratch_;
  Upstroke last_beat_{kLongAgo, 0};

  double usual_strength_ = 0;
  double surveyed_period_s_ = kUnknown;
  double surveyed_spread_ = 0;
  double period_s_ = kUnknown;
  double noise_ = 0;
  double spread_ = 0;  // of the intervals' logarithms
  // The dicrotic wave's strength as a share of its beat's, by the time since that beat.
  std::array<double, kEchoSlots> echo_{};
};

}  // namespace ppg
