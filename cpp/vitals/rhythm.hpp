// The rhythm of the last 30 s of beats, and the kind of each beat.
// training/rhythm_model.py trains the network that tells an irregular pulse from the others.
#pragma once

#include <deque>

#include "vitals/beats/pulse.hpp"
#include "vitals/probe.hpp"
#include "vitals/records.hpp"

namespace ppg {

class RhythmWatch {
 public:
  explicit RhythmWatch(Probe* probe) : probe_(probe) {}

  struct Verdict {
    BeatKind kind;
    bool normal_interval;  // it joins two normal beats, and is no pause
  };
  // Every reported beat in turn. `follows` says that its interval begins at the one before, and
  // `still` that the gate was open.
  Verdict add(const Pulse& pulse, bool follows, bool still);
  // Once a second, while the pulse rate is counted. Fills the rhythm, or says why not.
  Reason report(Reading& reading);
  // Of the window's beats, the share that came early or after a pause.
  double ectopic_share() const;

 private:
  struct Interval {
    double end_s;
    double length_s;  // NaN unless it is likely to be a true one
    double strength, correlation;
    BeatKind kind;
    bool ectopic;
  };

  // The interval that the next normal beat should have, and how far off it may be, as a share.
  std::pair<double, double> expectation() const;
  int ectopic_beats() const;
  Row inputs() const;

  Probe* probe_;
  std::deque<Interval> intervals_;
  double judged_s_ = kLongAgo;
  double irregular_logit_ = 0;
};

}  // namespace ppg
