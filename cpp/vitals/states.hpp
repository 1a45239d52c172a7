// The states that the engine reports. The numbers match ppgmonitor/model/states.py.
#pragma once

#include <cstdint>

namespace ppg {

enum class SignalState : std::int32_t {
  kStarting,
  kMeasuring,
  kMotion,
  kNoPulse,
  kNoContact,
  kSaturated,
  kNoData,
};

enum class Gate : std::int32_t { kStill, kMoving, kGated, kRecovering };

enum class Contact : std::int32_t { kUnknown, kOn, kSlipping, kOff, kSaturated };

enum class RateSource : std::int32_t { kNone, kBeats, kTracker };

enum class Reason : std::int32_t {
  kNone,
  kSettling,
  kNoData,
  kNoContact,
  kSaturated,
  kMotion,
  kNoPulse,
  kNoisy,
  kWeak,
  kSlipping,
  kNeedsRedIr,
  kOutOfRange,
  kFewBeats,
  kNoRhythm,
  kNoLevel,
  kIrregular,
  kColoursSwapped,
  kLowRate,
};

enum class Rhythm : std::int32_t { kUnknown, kRegular, kPrematureBeats, kIrregular };

enum class BeatKind : std::int64_t { kUnknown, kNormal, kPremature, kDoubtful };

}  // namespace ppg
