// Step handling. To every later stage it is as if its state had been moved to the new level.
#include <algorithm>
#include <cmath>

#include "filters/kernels.hpp"
#include "filters/stages.hpp"
#include "simd/dispatch.hpp"

namespace ppg {
namespace {

constexpr double kSettleS = 0.03;  // half of the quickest upstroke
constexpr double kStayS = 0.2;     // long enough for a pulse to fall from its peak
constexpr double kMemoryS = 4.0;   // two of the slowest beats

class StepRemover final : public Stage {
 public:
  StepRemover(std::size_t channels, double rate_hz, double ratio)
      : Stage("step", channels, StepArgs::kRows) {
    args_.ratio = ratio;
    args_.fade = 1 - 1 / (kMemoryS * rate_hz);
    args_.coarse = kSettleS * rate_hz < 1.5;
    args_.settle_frames = std::max(1.0, std::round(kSettleS * rate_hz));
    args_.trial_frames = args_.settle_frames + std::ceil(kStayS * rate_hz);
  }

  std::unique_ptr<Stage> clone() const override { return std::make_unique<StepRemover>(*this); }

  double prime(std::size_t channel, double level) override {
    const double steepest = row(StepArgs::kSteepest)[channel];
    fill_rows(0, StepArgs::kRows, channel, 0);
    row(StepArgs::kSteepest)[channel] = steepest;
    fill_rows(StepArgs::kHighest, 2, channel, level);
    return row(StepArgs::kLast)[channel] = level;
  }

  void process(const Block& block) override {
    args_.state = row(0);
    simd::kernels().step(block, args_);
  }

  OfflinePlan offline_plan() const override { return {}; }
  bool removes_baseline() const override { return true; }

 private:
  StepArgs args_{};
};

}  // namespace

std::unique_ptr<Stage> make_step_remover(std::size_t channels, double rate_hz, double ratio) {
  return std::make_unique<StepRemover>(channels, rate_hz, ratio);
}

}  // namespace ppg
