// The adaptive Kalman filter. A coupled pair is one sequential problem, so it runs in scalars.
#include "filters/kernels.hpp"
#include "filters/stages.hpp"
#include "simd/dispatch.hpp"
#include "simd/scalar.hpp"

namespace ppg {
namespace {

constexpr double kMeanS = 0.3;
constexpr double kPowerS = 5.0;
constexpr double kFirstCovariance[] = {100, 10};

std::size_t bank_rows(const KalmanDesign& design) { return KalmanArgs::kRing + design.window; }

// The pair has a second bank of rows, since the vector kernel runs over its lanes too.
class Kalman final : public Stage {
 public:
  Kalman(std::size_t channels, double rate_hz, const KalmanDesign& design)
      : Stage("kalman", channels, bank_rows(design) * (design.pair ? 2 : 1)),
        design_(design),
        rate_hz_(rate_hz),
        trace_(kChunkFrames * KalmanArgs::kTraceRows * stride()) {
    require(design.window > 0 && design.dt > 0, "the window and the time step must be positive");
    if (!design.pair) return;
    const auto [first, second] = *design.pair;
    require(first != second && first < channels && second < channels, "a pair is two channels");
    identify_by(std::array{static_cast<double>(first), static_cast<double>(second)});
  }

  std::unique_ptr<Stage> clone() const override { return std::make_unique<Kalman>(*this); }

  double prime(std::size_t channel, double level) override {
    prime_bank(0, channel, level, 0);
    for (std::size_t c = 0; design_.pair && c < 2; ++c) {
      if ((*design_.pair)[c] != channel) continue;
      const std::size_t bank = bank_rows(design_), partner = (*design_.pair)[1 - c];
      prime_bank(bank, channel, level, c);
      for (const std::size_t k : {0, 4}) {
        fill_rows(bank + KalmanArgs::kCovariance + k + 2 * c, 2, partner, 0);
      }
    }
    return level;
  }

  void process(const Block& block) override {
    KalmanArgs args{.dt = design_.dt,
                    .process_noise = design_.process_noise,
                    .adaptive = design_.adaptive,
                    .window = design_.window,
                    .mean_alpha = 1 / (kMeanS * rate_hz_),
                    .power_alpha = 1 / (kPowerS * rate_hz_),
                    .pulse_coupling = design_.pulse_coupling,
                    .noise_coupling = design_.noise_coupling,
                    .state = row(0),
                    .trace = trace_.data()};
    // Padding lanes run too, and R = 0 would have them divide by zero.
    for (std::size_t lane = channels(); lane < stride(); ++lane) row(KalmanArgs::kNoise)[lane] = 1;
    if (!design_.pair || channels() > 2) simd::kernels().kalman(block, args);
    if (!design_.pair) return;
    args.state = row(bank_rows(design_));
    kalman_lanes<simd::Scalar, 2>(block, args, {(*design_.pair)[0], (*design_.pair)[1]});
  }

  OfflinePlan offline_plan() const override {
    return {.both_ways = true, .pad_frames = 2 * design_.window};
  }

  std::span<const double> trace() const override { return trace_; }

 private:
  // What was learnt about the signal's variance and noise stays.
  void prime_bank(std::size_t bank, std::size_t channel, double level, std::size_t place) {
    using A = KalmanArgs;
    const auto at = [&](std::size_t index) -> double& { return row(bank + index)[channel]; };
    at(A::kLevel) = at(A::kMean) = level;
    at(A::kSlope) = 0;
    if (at(A::kNoise) == 0) at(A::kNoise) = design_.measurement_noise;
    fill_rows(bank + A::kSum, bank_rows(design_) - A::kSum, channel, 0);
    for (const std::size_t k : {0, 1}) at(A::kCovariance + 5 * k + 2 * place) = kFirstCovariance[k];
  }

  KalmanDesign design_;
  double rate_hz_;
  std::vector<double> trace_;
};

}  // namespace

std::unique_ptr<Stage> make_kalman(std::size_t channels, double rate_hz,
                                   const KalmanDesign& design) {
  return std::make_unique<Kalman>(channels, rate_hz, design);
}

}  // namespace ppg
