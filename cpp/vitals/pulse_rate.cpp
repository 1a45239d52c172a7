#include "vitals/pulse_rate.hpp"

#include "vitals/beat_rate.hpp"
#include "vitals/hum.hpp"

namespace ppg {
namespace {

constexpr double kLeastShareUsed = 0.5;
constexpr double kMostDoubt = 0.15;
constexpr double kCalmS = 1;
constexpr double kRestlessS = 8;
constexpr double kPulseForm = 0.2;
constexpr double kCleanLikeness = 0.89;
constexpr double kCleanShare = 0.7;
constexpr double kAgreeingShare = 0.08;
constexpr double kExactShare = 0.02;
constexpr double kExactLikeness = 0.9;
constexpr double kLeastSpectrumS = 3.5;
constexpr double kSilentShare = 0.25;
constexpr double kTrackerQuality = 0.6;

// The spectrum's window still holds the pulse for some seconds after it has stopped.
bool has_gone_silent(const PulseRate::Scene& scene) {
  return scene.best.swing(slots_in(2.5)) < kSilentShare * scene.best.usual_strength();
}

}  // namespace

void PulseRate::report(const Scene& scene, Reading& reading) {
  const PulseChannel& best = scene.best;
  double since_s = best.has_pulse() ? best.pulse_since_s() : kLongAgo;
  if (!scene.shaken && !scene.gated) since_s = std::max(since_s, scene.moved_s - kCalmS);
  const BeatRate beats = rate_from_beats(best.pulses(), scene.traces.now_s(), since_s);
  const bool counted = !scene.usable.empty() && best.has_pulse() &&
                       beats.intervals >= (best.is_familiar() ? 1 : 2) &&
                       beats.share_used >= kLeastShareUsed;
  const bool distinct = best.has_pulse() && best.likeness() > kCleanLikeness;
  const bool clean = counted && distinct && beats.share_used > kCleanShare;

  // Without an accelerometer, nothing tells a new rate from the motion's own.
  const bool restless = scene.traces.now_s() - scene.moved_s < kRestlessS &&
                        !(clean && best.formlessness() < kPulseForm);
  const bool blind = !scene.accelerometer && (scene.gated || restless);
  if (clean && !scene.shaken && !blind) {
    tracker_.anchor(scene.traces.now_s(), beats.bpm);
  } else if (scene.traces.age_s() > kLeastSpectrumS && !scene.usable.empty()) {
    tracker_.update(scene.traces, scene.usable, scene.accelerometer);
  }
  const RateTracker::Track& track = tracker_.track();
  if (!blind) calm_bpm_ = track.sure ? track.bpm : kUnknown;
  const bool strayed = blind && !(std::abs(track.bpm / calm_bpm_ - 1) < kAgreeingShare);
  hum_ = is_hum(best.wave(), scene.traces.now, counted ? beats.bpm : track.bpm, rate_hz_);
  if (scene.usable.empty() || strayed || hum_ || (!counted && has_gone_silent(scene)))
    tracker_.unlock();
  reading.tracked_bpm = track.bpm;
  reading.tracker_confidence = track.confidence;

  const double disagreement = track.locked ? std::abs(beats.bpm / track.bpm - 1) : kUnknown;
  const bool agreed = disagreement < kAgreeingShare;

  bool from_beats = counted && (blind ? agreed : clean || agreed || !track.sure);
  if (scene.shaken)
    from_beats = counted && disagreement < kExactShare && best.likeness() > kExactLikeness;
  beats_confirmed_ = from_beats || (track.sure && (agreed || !scene.shaken));

  if (hum_ || (!scene.shaken && distinct && beats.share_in_doubt > kMostDoubt)) return;
  if (from_beats) {
    reading.hr_bpm = beats.bpm;
    reading.hr_source = RateSource::kBeats;
    reading.quality = ramp(best.likeness(), 0.6, 0.98) * beats.share_used;
  } else if (track.sure) {
    reading.hr_bpm = track.bpm;
    reading.hr_source = RateSource::kTracker;
    reading.quality = kTrackerQuality * track.confidence;
  }
}

}  // namespace ppg
