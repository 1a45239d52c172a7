// Holds each beat against the shape that the pulse has had, and says how far it can be relied on.
#pragma once

#include <optional>

#include "vitals/late_wave.hpp"
#include "vitals/pulse_evidence.hpp"
#include "vitals/pulse_template.hpp"

namespace ppg {

class BeatJudge {
 public:
  // A beat whose cycle was not seen.
  Pulse judge_alone(const Traces& traces, const Wave& wave, double upstroke_s) const;
  // A beat and the cycle that it ends, which then joins the usual shape.
  Pulse judge(const Traces& traces, const Wave& wave, double upstroke_s, const Pulse& previous,
              const PulseEvidence& evidence);
  // The picker passes a weak beat over when it spoils the rhythm. In a clean signal, shape tells.
  std::optional<double> premature_s(const Wave& wave, const Pulse& previous,
                                    const Upstroke& next) const;

 private:
  PulseTemplate shape_;
  UsualLateWave late_waves_;
};

}  // namespace ppg
