// Wavelet denoising of a stream: every hop, the last window is denoised and faded into the output.
#include <algorithm>

#include "filters/kernels.hpp"
#include "filters/stages.hpp"
#include "simd/dispatch.hpp"
#include "simd/scalar.hpp"

namespace ppg {
namespace {

// The state is the window as a ring, then the rows that are ready.
class Wavelet final : public Stage {
 public:
  Wavelet(std::size_t channels, const WaveletDesign& design)
      : Stage("wavelet", channels, design.window + design.hop + design.taper.size()),
        design_(design),
        work_(design.window * kMaxLanes),
        sorted_(work_) {
    const std::size_t overlap = design.taper.size();
    require(design.levels > 0 && design.levels < 16 &&
                design.window % (std::size_t{1} << design.levels) == 0,
            "the window must be a multiple of 2^levels");
    require(design.hop > 0 && overlap <= design.hop && design.hop + overlap <= design.window,
            "overlap <= hop <= window - overlap");
    identify_by(std::array{static_cast<double>(design.window), static_cast<double>(design.hop)});
    for (const auto& [to_odd, shift, c0, c1] : design.steps) {
      steps_.push_back({to_odd, shift, c0, c1});
      // All the finer levels together reach as far again as a detail's own.
      reach_ += 2 * static_cast<std::size_t>(std::max(-shift, shift + 1));
    }
  }

  std::unique_ptr<Stage> clone() const override { return std::make_unique<Wavelet>(*this); }

  double prime(std::size_t channel, double level) override {
    if (design_.q15)
      level = to_q15(simd::Scalar{level}, simd::Scalar{counts_per_unit()}).v / counts_per_unit();
    fill_rows(0, design_.window + latency() + 1, channel, level);
    return level;
  }

  void process(const Block& block) override {
    const std::size_t window = design_.window, hop = design_.hop;
    for (std::size_t done = 0, count; done < block.frames; done += count) {
      const std::size_t position = block.position + done, phase = position % hop;
      count = std::min({block.frames - done, hop - phase, window - position % window});
      std::copy_n(block.in + done * stride(), count * stride(), row(position % window));
      // A hop's last frame is already answered from the window that it completes.
      const bool completes = phase + count == hop;
      double* out = std::copy_n(row(window + phase + 1), (count - completes) * stride(),
                                block.out + done * stride());
      if (!completes) continue;
      denoise(block, position + count);
      std::copy_n(row(window), stride(), out);
    }
  }

  OfflinePlan offline_plan() const override { return {.latency = latency()}; }

 private:
  std::size_t latency() const { return design_.hop + design_.taper.size() - 1; }
  double counts_per_unit() const { return kQ15One / design_.full_scale; }

  void denoise(Block block, std::size_t frames_seen) {
    const WaveletArgs denoising{.steps = steps_.data(),
                                .step_count = steps_.size(),
                                .reach = reach_,
                                .levels = design_.levels,
                                .level_gain = design_.level_gain,
                                .threshold_per_median = design_.threshold_per_median,
                                .soft = design_.soft,
                                .sliding = design_.sliding,
                                .window = design_.window,
                                .known = std::min(frames_seen, design_.window),
                                .used = design_.hop + design_.taper.size(),
                                .sorted = sorted_.data()};
    block.position = frames_seen;
    const Kernels& kernels = simd::kernels();
    (design_.q15 ? kernels.wavelet_q15 : kernels.wavelet)(
        block, {denoising, design_.hop, design_.taper.size(), design_.taper.data(),
                counts_per_unit(), row(0), row(design_.window), work_.data()});
  }

  WaveletDesign design_;
  std::vector<LiftingStep> steps_;
  std::size_t reach_ = 2;  // one for rounding, at each level
  std::vector<double> work_, sorted_;
};

}  // namespace

std::unique_ptr<Stage> make_wavelet(std::size_t channels, const WaveletDesign& design) {
  return std::make_unique<Wavelet>(channels, design);
}

}  // namespace ppg
