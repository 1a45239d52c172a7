#include "vitals/breathing.hpp"

#include <numeric>

namespace ppg {
namespace {

constexpr double kUpdateS = 4;
constexpr double kFreshS = 6;
constexpr double kLeastTrackedS = 12;
constexpr double kLeastShownS = 20;

constexpr double kUsualStep = 0.7;
constexpr double kWideStep = 3;
constexpr double kWideShare = 0.05;
constexpr double kJumpShare = 1e-3;

// An ectopic beat or a sigh counts no more than a deep breath.
constexpr double kClipSwings = 2.2;
// A smaller swing, as a share of the pulse, comes from sampling it.
constexpr double kLeastSwing = 0.007;
constexpr std::size_t kTaperRows = 10;
// Blood pressure has slow waves of its own, so power below this rate counts for less.
constexpr double kFullWeightRate = 15;
constexpr double kUsualLearning = 0.135;
constexpr double kHarmonicCredit = 0.8;
constexpr double kLikelihoodFloor = 2;
constexpr std::size_t kPeakBins = 2;
constexpr double kUsualWeight = 0.75;
constexpr double kSureConfidence = 0.34;
constexpr double kHeldConfidence = 0.21;

// The sum of the sizes, each cut to `limit`. Four running sums, so that none waits for another.
double sum_of_sizes(const BreathMarks::Series& series, double limit) {
  std::array<double, 4> sums{};
  for (std::size_t row = 0; row < series.size(); row += sums.size())
    for (std::size_t lane = 0; lane < sums.size(); ++lane)
      sums[lane] += std::min(std::abs(series[row + lane]), limit);
  return sums[0] + sums[1] + sums[2] + sums[3];
}

void normalise(std::span<float> values) {
  const float scale = 1 / (std::accumulate(values.begin(), values.end(), 0.0f) + 1e-20f);
  for (float& value : values) value *= scale;
}

void learn(std::span<float> usual, std::span<const float> latest, double updates) {
  const auto learning = static_cast<float>(std::max(kUsualLearning, 1 / updates));
  for (std::size_t bin = 0; bin < usual.size(); ++bin)
    usual[bin] += learning * (latest[bin] - usual[bin]);
}

}  // namespace

Breathing::Breathing(TrackMemory* memory)
    : filter_({kBins, kUsualStep / kRatePerBin, kWideStep / kRatePerBin, kWideShare, kJumpShare},
              memory) {}

Reason Breathing::report(Reading& reading) {
  const double known_s = static_cast<double>(marks_.known_rows()) / BreathMarks::kRateHz;
  if (reading.time_s - marks_.newest_s() > kFreshS || known_s < kLeastTrackedS)
    return Reason::kFewBeats;
  if (reading.time_s - updated_s_ >= kUpdateS) update(reading.time_s, reading.hr_bpm);
  if (known_s < kLeastShownS) return Reason::kFewBeats;
  if (!sure_) return Reason::kNoRhythm;
  reading.resp_per_min = per_min_;
  return Reason::kNone;
}

Breathing::Window Breathing::window_of(std::size_t mark) const {
  const BreathMarks::Series series = marks_.series(mark);
  const auto rows = static_cast<double>(marks_.known_rows());
  const double swing = sum_of_sizes(series, 1.5 * sum_of_sizes(series, HUGE_VAL) / rows) / rows;
  Window window{};
  if (!(swing > kLeastSwing * marks_.yardstick(mark))) return window;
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

// Each mark counts by how peaked its spectrum usually is.
Breathing::Shares Breathing::fused_spectrum(double bpm) {
  Shares emphasis, fused{};
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    const double rate = kRatePerBin * static_cast<double>(kFirstBin + bin);
    // Beats sample the breathing, so nothing above half their rate is real.
    emphasis[bin] =
        static_cast<float>(std::min(rate, kFullWeightRate) * ramp(rate, bpm / 2 + 2, bpm / 2 - 2));
  }
  for (std::size_t first = 0; first < BreathMarks::kCount; first += 2) {
    std::array<std::array<float, kFirstBin + kBins>, 2> pair{};
    spectrum_.transform(window_of(first), window_of(first + 1));
    spectrum_.add_powers(pair[0], pair[1]);
    for (std::size_t mark = first; mark < first + 2; ++mark) {
      const std::span<float> shares = std::span(pair[mark - first]).subspan(kFirstBin);
      for (std::size_t bin = 0; bin < kBins; ++bin) shares[bin] *= emphasis[bin];
      normalise(shares);
      Shares& usual = usual_marks_[mark];
      learn(usual, shares, updates_);
      const float peakedness = std::inner_product(usual.begin(), usual.end(), usual.begin(), 0.0f);
      for (std::size_t bin = 0; bin < kBins; ++bin)
        fused[bin] += peakedness * peakedness * shares[bin];
    }
  }
  normalise(fused);
  return fused;
}

void Breathing::update(double now_s, double bpm) {
  updated_s_ = now_s;
  updates_ += 1;
  const Shares fused = fused_spectrum(bpm);
  learn(usual_fused_, fused, updates_);
  Shares likelihood;
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    const std::size_t twice = 2 * bin + kFirstBin;
    const double own = fused[bin], harmonic = twice < kBins ? fused[twice] : 0;
    const double credit = kBins * (own + kHarmonicCredit * std::sqrt(own * harmonic));
    likelihood[bin] = static_cast<float>(credit + kLikelihoodFloor);
  }
  filter_.update(now_s, likelihood);

  double share = 1e-20, usual_share = 0, moment = 0;
  const auto [from, to] = filter_.around_peak(kPeakBins);
  for (std::size_t bin = from; bin < to; ++bin) {
    share += fused[bin];
    usual_share += usual_fused_[bin];
    moment += fused[bin] * static_cast<double>(kFirstBin + bin);
  }
  per_min_ = kRatePerBin * moment / share;
  const double confidence = filter_.mass_near_peak(kPeakBins) * std::pow(share, 1 - kUsualWeight) *
                            std::pow(usual_share, kUsualWeight);
  sure_ = confidence > (sure_ ? kHeldConfidence : kSureConfidence);
}

}  // namespace ppg
