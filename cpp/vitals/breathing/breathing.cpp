#include "vitals/breathing/breathing.hpp"

#include <numeric>

namespace ppg {
namespace {

#include "network/weights/breathing_model.inc"

// A rate is shown if the true one is this likely to lie this near it.
constexpr double kShownProbability = 0.9, kTolerancePerMin = 3;
constexpr std::size_t kPeakBins = 2;

constexpr double kUpdateS = 4;
constexpr double kFreshS = 6;
constexpr double kLeastTrackedS = 12;
constexpr double kLeastShownS = 20;

// An ectopic beat or a sigh counts no more than a deep breath.
constexpr double kClipSwings = 2.2;
// A smaller swing, as a share of the pulse, comes from sampling it.
constexpr double kLeastSwing = 0.002;
constexpr std::size_t kTaperRows = 10;
constexpr double kUsualLearning = 0.135;
constexpr std::size_t kAroundBins = 3;

// The sum of the sizes, each cut to `limit`. Four running sums, so that none waits for another.
double sum_of_sizes(const RespiratoryVariations::Series& series, double limit) {
  std::array<double, 4> sums{};
  for (std::size_t row = 0; row < series.size(); row += sums.size())
    for (std::size_t lane = 0; lane < sums.size(); ++lane)
      sums[lane] += std::min(std::abs(series[row + lane]), limit);
  return sums[0] + sums[1] + sums[2] + sums[3];
}

// A spectrum as the network takes it. Bins beyond its end have no power.
struct Levels {
  static constexpr std::size_t kCount = Breathing::kFirstBin + Breathing::kBins;

  void measure(const std::array<float, kCount>& powers) {
    own.fill(power_level(kLeastPower));
    for (std::size_t bin = 0; bin < kCount; ++bin)
      own[bin] = power_level(powers[bin] + kLeastPower);
    highest_from.back() = own.back();
    for (std::size_t bin = highest_from.size() - 1; bin-- > 0;)
      highest_from[bin] = std::max(own[bin], highest_from[bin + 1]);
  }
  // The higher of the two flanks, which tells a line from a slope or a hill.
  std::int16_t beside(std::size_t bin) const {
    return std::max(own[bin - std::min(bin, kAroundBins)], own[bin + kAroundBins]);
  }

  static constexpr float kLeastPower = 0.03f;
  std::array<std::int16_t, 3 * kCount> own;
  std::array<std::int16_t, 2 * kCount> highest_from;
};

}  // namespace

Breathing::Breathing(Trellis* trellis, Probe* probe)
    : network_(kWeights, kBiases, kFirstBin, kBins, kPeakBins),
      filter_({kBins, {std::begin(kSteps), std::end(kSteps)}, kShares[0], kShares[1]}, trellis),
      probe_(probe) {}

Reason Breathing::report(Reading& reading, double ectopic_share) {
  const double now_s = reading.time_s;
  const double known_s =
      static_cast<double>(variations_.known_rows()) / RespiratoryVariations::kRateHz;
  if (now_s - variations_.newest_s() > kFreshS || known_s < kLeastTrackedS)
    return Reason::kFewBeats;
  if (now_s - updated_s_ >= kUpdateS) {
    updated_s_ = now_s;
    measure();
    describe(reading.tracked_bpm, ectopic_share);
    if (probe_ && probe_->wanted == Probe::kBreathing) network_.show_to(*probe_, now_s);
    if (!filter_.recall(now_s)) filter_.update(now_s, network_.weigh(filter_));
  }
  if (known_s < kLeastShownS) return Reason::kFewBeats;
  const double rate = filter_.mean_near_peak(kPeakBins);
  if (filter_.mass_near(rate, kTolerancePerMin / kRatePerBin) < kShownProbability)
    return Reason::kNoRhythm;
  reading.resp_per_min = kRatePerBin * (kFirstBin + rate);
  return Reason::kNone;
}

Breathing::Window Breathing::window_of(std::size_t kind) {
  const RespiratoryVariations::Series series = variations_.series(kind);
  const auto rows = static_cast<double>(variations_.known_rows());
  const double swing = sum_of_sizes(series, 1.5 * sum_of_sizes(series, HUGE_VAL) / rows) / rows;
  swings_[kind] = swing / variations_.yardstick(kind);
  Window window{};
  if (!(swings_[kind] > kLeastSwing)) return window;
  const double scale = 1 / (kClipSwings * swing);
  for (std::size_t row = 0; row < window.size(); ++row)
    window[row] = static_cast<float>(std::min(1.0, std::max(-1.0, scale * series[row])));
  for (std::size_t row = 0; row < kTaperRows; ++row) {
    const float taper = static_cast<float>(row + 1) / kTaperRows;
    window[row] *= taper;
    window[window.size() - 1 - row] *= taper;
  }
  return window;
}

void Breathing::measure() {
  latest_ = {};
  for (std::size_t kind = 0; kind < kKinds; kind += 2) {
    spectrum_.transform(window_of(kind), window_of(kind + 1));
    spectrum_.add_powers(latest_[kind], latest_[kind + 1]);
  }
  const auto learning = static_cast<float>(std::max(kUsualLearning, 1 / ++updates_));
  for (std::size_t kind = 0; kind <= kKinds; ++kind) {
    Powers& powers = latest_[kind];
    const float scale = kSpectrumBins / std::accumulate(powers.begin(), powers.end(), 1e-3f);
    for (std::size_t bin = 0; bin < kSpectrumBins; ++bin) {
      powers[bin] *= scale;
      usual_[kind][bin] += learning * (powers[bin] - usual_[kind][bin]);
      if (kind < kKinds) latest_[kKinds][bin] += powers[bin];
    }
  }
}

void Breathing::describe(double bpm, double ectopic_share) {
  std::array<Levels, kKinds + 1> latest, usual;
  for (std::size_t kind = 0; kind <= kKinds; ++kind) {
    latest[kind].measure(latest_[kind]);
    usual[kind].measure(usual_[kind]);
  }
  const auto log_of = [](double value) { return fast_log(static_cast<float>(value)); };
  double of_all[2 * kKinds + 4] = {4 - static_cast<double>(variations_.known_rows()) / 32,
                                   3 / (1 + updates_ / 2), 2 * log_of(bpm / 80), 6 * ectopic_share};
  for (std::size_t kind = 0; kind < kKinds; ++kind) {
    of_all[4 + 2 * kind] = 0.7 * log_of(std::fmin(swings_[kind], 10) + kLeastSwing) + 2;
    of_all[5 + 2 * kind] = 2 * from_activation(usual[kind].highest_from[0]) - 2;
  }
  network_.describe_all(of_all);

  for (std::size_t rate = 0; rate < kBins; ++rate) {
    const std::size_t bin = kFirstBin + rate;
    const double per_min = kRatePerBin * static_cast<double>(bin);
    auto& [first, second] = network_.of_each[rate] = {};
    auto cell = first.begin(), other = second.begin();
    const std::size_t half = (bin + 1) / 2;
    int line_at_half = 0;
    for (std::size_t kind = 0; kind < kKinds; ++kind) {
      *cell++ = latest[kind].own[bin];
      *cell++ = usual[kind].own[bin];
      *cell++ = usual[kind].beside(bin);
      // Blood pressure has slow waves of its own. A slow line is breathing if there is no faster
      // one.
      *cell++ = usual[kind].highest_from[bin + kAroundBins + 1];
      *other++ = usual[kind].own[2 * bin];
      line_at_half = std::max(line_at_half, usual[kind].own[half] - usual[kind].beside(half));
    }
    const Levels &all = latest[kKinds], &usual_all = usual[kKinds];
    // Beats sample the breathing, so nothing above half their rate is real.
    for (const std::int16_t level :
         {all.own[bin], all.own[bin - 1], all.own[bin + 1], all.beside(bin), all.own[2 * bin],
          all.own[half], usual_all.own[bin], usual_all.own[half], usual_all.own[(bin + 1) / 3],
          usual_all.own[3 * bin], static_cast<std::int16_t>(line_at_half),
          to_activation(1.5 * log_of(per_min / 16)),
          to_activation(4 * std::min(per_min / bpm, 0.8) - 1),
          to_activation(2 * ramp(per_min, bpm / 2 - 3, bpm / 2 + 3))})
      *other++ = level;
  }
}

}  // namespace ppg
