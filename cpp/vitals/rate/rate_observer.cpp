#include "vitals/rate/rate_observer.hpp"

#include <numeric>

namespace ppg {
namespace {

#include "network/weights/rate_model.inc"

constexpr std::size_t kAroundBins = 17;
constexpr std::size_t kBeliefBins = 5;
constexpr double kLeastShareLeft = 0.05;
constexpr float kSteadyLearning = 0.12f;
constexpr float kStillPower = 0.02f;  // an accelerometer's line of 1.5 mg

double log_of(double value) { return fast_log(static_cast<float>(value)); }

// 2 at `bpm`, and 1 at `width` from it. Without a `bpm` it is 0.
std::int16_t nearness(double rate_bpm, double bpm, double width) {
  return to_activation(
      std::isnan(bpm) ? 0 : 2 * square(width) / (square(width) + square(rate_bpm - bpm)));
}

template <class Powers>
std::span<const float> band_of(const Powers& powers) {
  return std::span(powers).subspan(RateObserver::kFirstBin, RateObserver::kRates);
}

float mean_of(std::span<const float> powers) {
  return std::accumulate(powers.begin(), powers.end(), 1e-6f) / static_cast<float>(powers.size());
}

}  // namespace

RateObserver::RateObserver(std::size_t channels)
    : canceller_(channels), network_(kWeights, kBiases, kFirstBin, kRates, kBeliefBins) {}

RateDynamics RateObserver::dynamics() {
  return {kRates, {std::begin(kSteps), std::end(kSteps)}, kShares[0], kShares[1]};
}

void RateObserver::Levels::measure(const Powers& powers, float scale, float least) {
  const auto level = [&](float power) { return power_level(scale * power + least); };
  std::array<double, kBins + 2 * kAroundBins + 1> sums{};
  for (std::size_t at = 1; at < sums.size(); ++at)
    sums[at] = sums[at - 1] +
               (at > kAroundBins && at <= kAroundBins + kBins ? powers[at - kAroundBins - 1] : 0);
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    own[bin] = level(powers[bin]);
    const auto sum = static_cast<float>(sums[bin + 2 * kAroundBins + 1] - sums[bin]);
    around[bin] = level(sum * (1.0f / (2 * kAroundBins + 1)));
  }
}

// Each channel counts by how peaked its spectrum is, so one of pure noise does little harm.
// Returns the highest peak over the mean.
double RateObserver::measure_pulse(double now_s) {
  Powers pulse{};
  const auto& windows = canceller_.residuals();
  for (std::size_t index = 0; index < windows.size(); index += 2) {
    std::array<Powers, 2> pair{};
    const bool both = index + 1 < windows.size();
    spectrum_.transform(windows[index], both ? windows[index + 1] : std::span<const float>());
    spectrum_.add_powers(pair[0], pair[1]);
    for (const Powers& powers : std::span(pair).first(1u + both)) {
      const float weight = std::sqrt(std::ranges::max(band_of(powers)));
      for (std::size_t bin = 0; bin < kBins; ++bin) pulse[bin] += weight * powers[bin];
    }
  }
  const float scale = 1 / mean_of(band_of(pulse));
  pulse_.measure(pulse, scale, 0.02f);
  const float learning = now_s - measured_s_ > 3 ? 1 : kSteadyLearning;
  measured_s_ = now_s;
  for (std::size_t bin = 0; bin < kBins; ++bin)
    steady_powers_[bin] += learning * (scale * pulse[bin] - steady_powers_[bin]);
  steady_.measure(steady_powers_, 1, 0.02f);
  return scale * std::ranges::max(band_of(pulse));
}

// The beat probability has its line at the pulse rate, however the wave is shaped.
void RateObserver::measure_beats(const BeatDetector& detector) {
  MotionCanceller::Window window;
  for (std::size_t at = 0; at < window.size(); ++at)
    window[at] = detector.probability_at(canceller_.slot_of(at));
  const float mean = mean_of(window);
  for (float& probability : window) probability -= mean;
  Powers beats{}, uncancelled{};
  spectrum_.transform(window, canceller_.uncancelled());
  spectrum_.add_powers(beats, uncancelled);
  beats_.measure(beats, 0.01f, 0.02f);
  uncancelled_.measure(uncancelled, 1 / mean_of(band_of(uncancelled)), 0.02f);
}

void RateObserver::measure_latest_and_motion() {
  Powers latest{}, motion{};
  const bool moves = canceller_.motion_g() > 0;
  spectrum_.transform(std::span(canceller_.residuals().front()).last(MotionCanceller::kLength / 2),
                      moves ? canceller_.axis(0) : std::span<const float>());
  spectrum_.add_powers(latest, motion);
  if (moves) {
    spectrum_.transform(canceller_.axis(1), canceller_.axis(2));
    spectrum_.add_powers(motion, motion);
  }
  latest_.measure(latest, 1 / mean_of(band_of(latest)), 0.02f);
  motion_.measure(motion, moves / (mean_of(band_of(motion)) + kStillPower), 0.01f);
}

void RateObserver::note_calm(const RateScene& scene, const BeatCount& count) {
  const bool calm = count.certainty > 0.7 && count.covered > 0.4 && scene.best.unrest() < 0.4 &&
                    scene.still_s > BeatCount::kWindowS && scene.best.lately().heart > 1;
  if (!calm) return;
  calm_bpm_ = std::isnan(calm_bpm_) ? count.bpm : std::lerp(calm_bpm_, count.bpm, 0.15);
  calm_s_ = scene.traces.now_s();
}

RateNetwork& RateObserver::measure(const RateScene& scene, const BeatCount& count) {
  canceller_.update(scene.traces, scene.usable, scene.accelerometer);
  const double now_s = scene.traces.now_s(), peak = measure_pulse(now_s);
  measure_beats(scene.best.detector());
  measure_latest_and_motion();

  const BeatNetwork::Verdict& verdict = scene.best.detector().verdict();
  const PulseChannel::Lately& lately = scene.best.lately();
  const double of_all[] = {
      scene.accelerometer ? 1.0 : 0.0,
      0.5 * log_of(1 + canceller_.motion_g() / 0.005),
      log_of(canceller_.share_left() + 0.01),
      canceller_.latest_share(),
      scene.best.unrest(),
      log_of(peak + 1) - 2,
      log_of(static_cast<double>(scene.usable.size())),
      2 * ramp(scene.worn_s, 9, 0),
      verdict.heart / 4,
      lately.heart / 4,
      lately.impostor / 4,
      -0.5 * log_of(1.01 - lately.correlation),
      -0.5 * log_of(1.01 - count.certainty),
      -0.5 * log_of(1.01 - count.least_certainty),
      2 * count.covered,
      log_of(1 + count.intervals) - 1,
      0.5 * log_of(count.spread + 0.01) + 1,
      0.5 * count.silence_s,
      0.5 * log_of(count.strength_spread + 0.01) + 1,
      0.4 * lately.clarity,
      -0.7 * log_of(1.005 - scene.best.detector().symmetry()) - 1.5,
      std::isnan(calm_bpm_) ? -1.5 : 0.5 * log_of(1 + now_s - calm_s_),
  };
  network_.describe_all(of_all);
  for (std::size_t rate = 0; rate < kRates; ++rate) describe_rate(rate, count);
  return network_;
}

void RateObserver::discount_motion(std::span<float> likelihood) const {
  if (canceller_.share_left() > kLeastShareLeft) return;
  for (std::size_t rate = 0; rate < kRates; ++rate)
    if (motion_.own[kFirstBin + rate] > 0) likelihood[rate] = std::min(likelihood[rate], 0.5f);
}

void RateObserver::describe_rate(std::size_t rate, const BeatCount& count) {
  const std::size_t bin = kFirstBin + rate;
  const auto times = [&](std::size_t over, std::size_t under) {
    return (bin * over + under / 2) / under;
  };
  const double bpm = bpm_at(static_cast<double>(rate));
  network_.of_each[rate][0] = {
      pulse_.own[bin],
      pulse_.own[bin - 2],
      pulse_.own[bin + 2],
      pulse_.own[bin - 5],
      pulse_.own[bin + 5],
      pulse_.around[bin],
      pulse_.own[2 * bin],
      pulse_.highest_near(2 * bin),
      pulse_.around[2 * bin],
      pulse_.highest_near(3 * bin),
      pulse_.highest_near(times(1, 2)),
      pulse_.around[times(1, 2)],
      pulse_.highest_near(times(1, 3)),
      pulse_.highest_near(times(2, 3)),
      latest_.own[bin],
      latest_.own[2 * bin],
      steady_.own[bin],
      steady_.around[bin],
      steady_.highest_near(times(1, 2)),
      steady_.highest_near(times(3, 2)),
      beats_.own[bin],
      beats_.around[bin],
      beats_.highest_near(times(1, 2)),
      beats_.highest_near(2 * bin),
  };
  // A stride is two steps, and motion has a line at every multiple of it.
  network_.of_each[rate][1] = {
      uncancelled_.own[bin],
      uncancelled_.highest_near(times(1, 2)),
      uncancelled_.highest_near(times(3, 2)),
      motion_.own[bin],
      motion_.own[bin - 3],
      motion_.own[bin + 3],
      motion_.around[bin],
      motion_.highest_near(2 * bin),
      motion_.highest_near(times(1, 2)),
      motion_.highest_near(times(2, 3)),
      std::max(motion_.highest_near(times(1, 3)), motion_.highest_near(times(2, 5))),
      to_activation(2 * log_of(bpm / 90)),
      nearness(bpm, count.bpm, 1.5),
      nearness(bpm, count.bpm, 7),
      nearness(bpm, count.unweighted_bpm, 3),
      nearness(bpm, 2 * count.bpm, 7),
      nearness(bpm, count.bpm / 2, 4),
      nearness(bpm, count.latest_bpm, 5),
      nearness(bpm, calm_bpm_, 12),
      to_activation(std::isnan(calm_bpm_) ? 0 : 2 * log_of(bpm / calm_bpm_)),
  };
}

}  // namespace ppg
