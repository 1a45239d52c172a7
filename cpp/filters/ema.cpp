// One EMA, as a smoother or a baseline remover. A cascade is several of them.
#include <algorithm>
#include <array>

#include "filters/kernels.hpp"
#include "filters/stages.hpp"
#include "simd/dispatch.hpp"
#include "simd/scalar.hpp"

namespace ppg {
namespace {

constexpr std::size_t kCentreValues = 10;
constexpr double kRecentS = 1.0;
constexpr double kUsualS = 20.0;

enum Row : std::size_t {
  kMean,
  kLast,
  kAlpha,  // as motion last left it
  kCentre,
  kPastMeans,
  kMotion = kPastMeans + kCentreValues,
  kRows = kMotion + static_cast<std::size_t>(MotionAlphaArgs::kRows)
};

class Ema final : public Stage {
 public:
  Ema(double rate_hz, const EmaDesign& design)
      : Stage(design.subtract ? "baseline" : "smoother", design.alpha.size(), kRows),
        design_(design),
        rate_hz_(rate_hz),
        alphas_(design.motion_alpha ? kChunkFrames * stride() : 0) {
    for (const double alpha : design.alpha) require(0 < alpha && alpha < 1, "0 < alpha < 1");
    design_.alpha.resize(stride());
    identify_by(std::array{static_cast<double>(design.precision), design.full_scale,
                           static_cast<double>(design.recentre)});
  }

  std::unique_ptr<Stage> clone() const override { return std::make_unique<Ema>(*this); }

  double prime(std::size_t channel, double level) override {
    row(kMotion)[MotionAlphaArgs::kMean * stride() + channel] = level;
    double& mean = row(kMean)[channel];
    if (design_.precision == Precision::kQ15) {
      const double counts = to_q15(simd::Scalar{level}, simd::Scalar{counts_per_unit()}).v;
      mean = counts * kEmaGuardScale;
      level = counts / counts_per_unit();
    } else if (centred()) {
      fill_rows(kCentre, 1 + kCentreValues, channel, level);
      mean = 0;
    } else {
      row(kLast)[channel] = level;
      mean = design_.precision == Precision::kFloat32 ? level : 0;
    }
    return design_.subtract ? 0 : level;
  }

  void process(const Block& block) override {
    const Kernels& kernels = simd::kernels();
    EmaArgs args{design_.alpha.data(), 0, row(kMean), row(kLast), design_.subtract,
                 counts_per_unit()};
    if (design_.motion_alpha) {
      follow_motion(block);
      args.alpha = alphas_.data();
      args.alpha_step = stride();
    }
    if (centred()) return process_centred(block, args);
    if (design_.precision == Precision::kQ15) return kernels.ema_q15(block, args);
    if (design_.precision == Precision::kFloat32) return kernels.ema_float32(block, args);
    kernels.ema(block, args);
  }

  OfflinePlan offline_plan() const override {
    // Mirrored in time alone, the mean at each end is the signal's and not one sample's.
    const auto settling_frames = static_cast<std::size_t>(5 / design_.alpha[0]);
    return {.both_ways = true, .pad_frames = settling_frames, .mirror_values = !design_.subtract};
  }

  bool removes_baseline() const override { return design_.subtract; }

  double alpha() const override {
    return design_.motion_alpha ? std::max(row(kAlpha)[0], design_.alpha[0]) : design_.alpha[0];
  }

 private:
  bool centred() const { return design_.precision == Precision::kFloat32 && design_.recentre; }
  double counts_per_unit() const { return kQ15One / design_.full_scale; }

  void follow_motion(Block block) {
    const Kernels& kernels = simd::kernels();
    const MotionAlphaArgs args{design_.alpha.data(), *design_.motion_alpha,
                               1 / (kRecentS * rate_hz_), 1 / (kUsualS * rate_hz_), row(kMotion)};
    block.out = alphas_.data();
    (design_.subtract ? kernels.baseline_alpha : kernels.smoother_alpha)(block, args);
    std::copy_n(block.out + (block.frames - 1) * stride(), channels(), row(kAlpha));
  }

  // float32 holds only the distance from a centre, and so spends its digits on the pulse.
  void process_centred(Block block, const EmaArgs& args) {
    const Kernels& kernels = simd::kernels();
    if (block.position % kChunkFrames == 0) recentre(block.position / kChunkFrames % kCentreValues);
    kernels.shift(block, row(kCentre), -1);
    block.in = block.out;
    kernels.ema_float32(block, args);
    if (!design_.subtract) kernels.shift(block, row(kCentre), 1);
  }

  // Moves the centre to the median of the last ten means noted. The mean itself stays put.
  void recentre(std::size_t slot) {
    for (std::size_t channel = 0; channel < channels(); ++channel) {
      const double mean = row(kCentre)[channel] + row(kMean)[channel];
      row(kPastMeans + slot)[channel] = mean;
      std::array<double, kCentreValues> past;
      for (std::size_t i = 0; i < kCentreValues; ++i) past[i] = row(kPastMeans + i)[channel];
      std::sort(past.begin(), past.end());
      row(kCentre)[channel] = (past[kCentreValues / 2 - 1] + past[kCentreValues / 2]) / 2;
      row(kMean)[channel] = mean - row(kCentre)[channel];
    }
  }

  EmaDesign design_;
  double rate_hz_;
  std::vector<double> alphas_;
};

}  // namespace

std::unique_ptr<Stage> make_ema(double rate_hz, const EmaDesign& design) {
  return std::make_unique<Ema>(rate_hz, design);
}

}  // namespace ppg
