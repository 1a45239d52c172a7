#include "vitals/rate/pulse_rate.hpp"

namespace ppg {
namespace {

// A rate is shown if the true one is this likely to lie this near it. Its uncertainty is the least
// distance for which that holds.
constexpr double kShownProbability = 0.9, kToleranceBpm = 10;

constexpr double kFirstLookS = 1.5;
constexpr std::size_t kPeakBins = 3;
// At rest a count is exact where the belief is coarse, so it stands for a belief that agrees with
// it. Motion shifts each beat, and then the belief is the more exact.
constexpr double kAgreeingBpm = 3;
constexpr double kCountedCertainty = 0.7, kClearCertainty = 0.5;
constexpr double kFittingShare = 0.2;
constexpr double kTrackerQuality = 0.6;

// One interval is too little to go on, unless it is what the wearer's profile expects.
constexpr double kLeastFirstIntervals = 1.5, kLongestWaitS = 6, kUsualShare = 0.07;

// A still pulse whose every beat is certain needs no spectrum, which saves most of the work.
bool is_beyond_doubt(const RateScene& scene, const BeatCount& count) {
  return count.least_certainty > 0.9 && count.covered > 0.6 &&
         count.silence_s < 0.5 + 75 / count.bpm && scene.still_s > BeatCount::kWindowS &&
         scene.best.detector().verdict().heart > 4 && scene.best.unrest() < 0.5;
}

std::array<float, RateObserver::kRates> likelihood_of(const BeatCount& count) {
  // Which beats fall into the window matters the more, the less even they are.
  const double width_bpm = 1.5 + count.bpm * count.spread / count.intervals;
  const auto centre = static_cast<float>(std::max(0.0, RateObserver::rate_at(count.bpm)));
  const auto per_bin = static_cast<float>(RateObserver::kBpmPerBin / width_bpm);
  std::array<float, RateObserver::kRates> likelihood;
  for (int rate = 0; rate < static_cast<int>(likelihood.size()); ++rate) {
    const float distance = per_bin * (static_cast<float>(rate) - centre);
    const float wings = 1 + distance * distance;
    likelihood[static_cast<std::size_t>(rate)] = 1e5f / (wings * wings * wings);
  }
  return likelihood;
}

}  // namespace

void PulseRate::update(const RateScene& scene, const BeatCount& count, double time_s) {
  const bool goes_on =
      source_ == RateSource::kBeats && std::abs(count.bpm - shown_bpm_) < kToleranceBpm;
  const bool probed = probe_ && probe_->wanted == Probe::kRate;
  if (goes_on && is_beyond_doubt(scene, count) && !probed) {
    observer_.skip();
    return filter_.update(time_s, likelihood_of(count));
  }
  RateNetwork& network = observer_.measure(scene, count);
  if (probed) {
    network.show_to(*probe_, time_s);
    probe_->counted_bpm.push_back(count.certainty > kCountedCertainty ? count.bpm : kUnknown);
  }
  const std::span<float> likelihood = network.weigh(filter_);
  observer_.discount_motion(likelihood);
  filter_.update(time_s, likelihood);
}

void PulseRate::report(const RateScene& scene, Reading& reading) {
  if (scene.usable.empty() || scene.worn_s < kFirstLookS) {
    begun_ = beats_are_clear_ = false;
    observer_.forget();
    source_ = RateSource::kNone;
    return;
  }
  if (!begun_) filter_.restart();
  begun_ = true;
  const BeatCount count(scene.best.pulses(), scene.traces.now_s());
  observer_.note_calm(scene, count);
  if (!filter_.recall(reading.time_s)) update(scene, count, reading.time_s);

  reading.tracked_bpm = RateObserver::bpm_at(filter_.mean_near_peak(kPeakBins));
  const bool agrees = count.certainty > kCountedCertainty &&
                      std::abs(count.bpm - reading.tracked_bpm) < kAgreeingBpm;
  const bool counted = agrees && scene.still_s > BeatCount::kWindowS;
  shown_bpm_ = counted ? count.bpm : reading.tracked_bpm;
  reading.tracker_confidence = confidence_ = probability_within(shown_bpm_, kToleranceBpm);
  const bool too_soon = count.intervals < kLeastFirstIntervals && scene.worn_s < kLongestWaitS &&
                        !(std::abs(shown_bpm_ / usual_bpm_ - 1) < kUsualShare);
  source_ = confidence_ < kShownProbability || too_soon ? RateSource::kNone
            : counted                                   ? RateSource::kBeats
                                                        : RateSource::kTracker;
  reading.hr_source = source_;
  beats_are_clear_ = (agrees && is_shown()) ||
                     (count.certainty > kClearCertainty &&
                      probability_within(count.bpm, kFittingShare * count.bpm) > kShownProbability);
  if (!is_shown()) return;
  reading.hr_bpm = shown_bpm_;
  reading.hr_uncertainty_bpm = uncertainty_bpm(shown_bpm_);
  reading.quality = agrees
                        ? ramp(scene.best.lately().correlation, 0.6, 0.98) * count.certainty
                        : kTrackerQuality * ramp(reading.hr_uncertainty_bpm, 2 * kToleranceBpm, 0);
}

bool PulseRate::fits(double interval_s) const {
  return is_shown() && std::abs(interval_s * shown_bpm_ / 60 - 1) < kFittingShare;
}

double PulseRate::probability_within(double bpm, double tolerance_bpm) const {
  return std::min(
      1.0, filter_.mass_near(RateObserver::rate_at(bpm), tolerance_bpm / RateObserver::kBpmPerBin));
}

double PulseRate::uncertainty_bpm(double bpm) const {
  double low = 0, high = kToleranceBpm;
  for (int halving = 0; halving < 7; ++halving) {
    const double middle = (low + high) / 2;
    (probability_within(bpm, middle) < kShownProbability ? low : high) = middle;
  }
  return high;
}

}  // namespace ppg
