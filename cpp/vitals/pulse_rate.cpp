#include "vitals/pulse_rate.hpp"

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

PulseRate::Beats PulseRate::count_beats(const Scene& scene) {
  const PulseChannel& best = scene.best;
  double since_s = best.has_pulse() ? best.evidence().since_s() : kLongAgo;
  if (!scene.shaken && !scene.gated) since_s = std::max(since_s, scene.moved_s - kCalmS);
  const BeatRate rate = rate_from_beats(best.pulses(), scene.traces.now_s(), since_s);
  const int needed = best.evidence().is_familiar() ? 1 : 2;
  const bool counted = !scene.usable.empty() && best.has_pulse() && rate.intervals >= needed &&
                       rate.share_used >= kLeastShareUsed;
  const bool distinct = best.has_pulse() && best.likeness() > kCleanLikeness;
  return {rate, counted, counted && distinct && rate.share_used > kCleanShare,
          distinct && rate.share_in_doubt > kMostDoubt};
}

// Without an accelerometer, nothing tells a new rate from the motion's own.
bool PulseRate::is_blind(const Scene& scene, const Beats& beats) {
  const bool plain_pulse = beats.clean && scene.best.formlessness() < kPulseForm;
  const bool restless = scene.traces.now_s() - scene.moved_s < kRestlessS && !plain_pulse;
  return !scene.accelerometer && (scene.gated || restless);
}

void PulseRate::follow(const Scene& scene, const Beats& beats, bool blind) {
  if (beats.clean && !scene.shaken && !blind) {
    tracker_.anchor(scene.traces.now_s(), beats.bpm);
  } else if (scene.traces.age_s() > kLeastSpectrumS && !scene.usable.empty()) {
    tracker_.update(scene.traces, scene.usable, scene.accelerometer);
  }
  const RateTracker::Track& track = tracker_.track();
  if (!blind) calm_bpm_ = track.sure ? track.bpm : kUnknown;
  const bool strayed = blind && !(std::abs(track.bpm / calm_bpm_ - 1) < kAgreeingShare);
  hum_ =
      is_hum(scene.best.wave(), scene.traces.now, beats.counted ? beats.bpm : track.bpm, rate_hz_);
  if (scene.usable.empty() || strayed || hum_ || (!beats.counted && has_gone_silent(scene)))
    tracker_.unlock();
}

void PulseRate::report(const Scene& scene, Reading& reading) {
  const Beats beats = count_beats(scene);
  const bool blind = is_blind(scene, beats);
  follow(scene, beats, blind);
  const RateTracker::Track& track = tracker_.track();
  reading.tracked_bpm = track.bpm;
  reading.tracker_confidence = track.confidence;

  const double likeness = scene.best.likeness();
  const double disagreement = track.locked ? std::abs(beats.bpm / track.bpm - 1) : kUnknown;
  const bool agreed = disagreement < kAgreeingShare;
  const bool credible = scene.shaken ? disagreement < kExactShare && likeness > kExactLikeness
                                     : agreed || (!blind && (beats.clean || !track.sure));
  const bool from_beats = beats.counted && credible;
  beats_confirmed_ = from_beats || (track.sure && (agreed || !scene.shaken));

  if (hum_ || (beats.doubted && !scene.shaken)) return;
  if (from_beats) {
    reading.hr_bpm = beats.bpm;
    reading.hr_source = RateSource::kBeats;
    reading.quality = ramp(likeness, 0.6, 0.98) * beats.share_used;
  } else if (track.sure) {
    reading.hr_bpm = track.bpm;
    reading.hr_source = RateSource::kTracker;
    reading.quality = kTrackerQuality * track.confidence;
  }
}

}  // namespace ppg
