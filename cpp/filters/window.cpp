// The FIR filter and the moving median.
#include <algorithm>
#include <numeric>

#include "filters/kernels.hpp"
#include "filters/stages.hpp"
#include "simd/dispatch.hpp"

namespace ppg {
namespace {

class Fir final : public Stage {
 public:
  Fir(std::size_t channels, std::vector<double> taps)
      : Stage("fir", channels, taps.size() - 1),
        taps_(std::move(taps)),
        joined_(state().size() + kChunkFrames * stride()) {}

  std::unique_ptr<Stage> clone() const override { return std::make_unique<Fir>(*this); }

  double prime(std::size_t channel, double level) override {
    fill_rows(0, taps_.size() - 1, channel, level);
    return level * std::accumulate(taps_.begin(), taps_.end(), 0.0);
  }

  void process(const Block& block) override {
    const std::span<double> past = state();
    const std::size_t size = block.frames * stride();
    std::copy_n(block.in, size, std::copy(past.begin(), past.end(), joined_.data()));
    Block joined = block;
    joined.in = joined_.data();
    simd::kernels().fir(joined, {taps_.data(), taps_.size()});
    std::copy_n(joined_.data() + size, past.size(), past.begin());
  }

  OfflinePlan offline_plan() const override { return linear_phase_plan(taps_.size()); }

 private:
  std::vector<double> taps_;
  std::vector<double> joined_;  // the past frames, then the block
};

class Median final : public Stage {
 public:
  Median(std::size_t channels, std::size_t count)
      : Stage("median", channels, 2 * count), count_(count) {}

  std::unique_ptr<Stage> clone() const override { return std::make_unique<Median>(*this); }

  double prime(std::size_t channel, double level) override {
    fill_rows(0, 2 * count_, channel, level);
    return level;
  }

  void process(const Block& block) override { simd::kernels().median(block, {count_, row(0)}); }

  OfflinePlan offline_plan() const override { return linear_phase_plan(count_); }

 private:
  std::size_t count_;
};

}  // namespace

std::unique_ptr<Stage> make_fir(std::size_t channels, std::vector<double> taps) {
  require(!taps.empty(), "a FIR filter needs a tap");
  return std::make_unique<Fir>(channels, std::move(taps));
}

std::unique_ptr<Stage> make_median(std::size_t channels, std::size_t count) {
  require(count % 2 == 1, "a median needs an odd count");
  return std::make_unique<Median>(channels, count);
}

}  // namespace ppg
