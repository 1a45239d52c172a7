// A chain that can be replaced while it runs, with no transient and no lost frame.
#pragma once

#include "filters/chain.hpp"

namespace ppg {

class ChainSwitch final : public Chain {
 public:
  static constexpr double kWarmUpS = 10.0;
  static constexpr double kFadeS = 0.5;

  explicit ChainSwitch(std::unique_ptr<Chain> chain);

  // Runs `next` over the recent input, then fades over to it from the next frame on. During a
  // fade it waits for that one's end, and only the latest chain waits.
  void switch_to(std::unique_ptr<Chain> next);

  std::size_t channels() const override { return current_->channels(); }
  double rate_hz() const override { return current_->rate_hz(); }

  void process(const ChainBlock& block) override;
  void process_offline(const ChainBlock& block) const override { latest().process_offline(block); }

  void soft_reset(double gap_s) override;
  void reset() override;

  // Moves from the old chain's to the new one's with the fade.
  double delay_s() const override;
  double smoothing_alpha() const override { return current_->smoothing_alpha(); }
  double baseline_alpha() const override { return current_->baseline_alpha(); }

  std::vector<double> save() const override { return current_->save(); }
  bool restore(std::span<const double> state) override;
  std::unique_ptr<Chain> clone() const override;

 private:
  const Chain& latest() const { return has_waiting_ ? *waiting_ : *current_; }
  void start_fade();
  void settle();
  void blend(const ChainBlock& block);
  void remember(const ChainBlock& block);
  double old_share(std::size_t frames_left) const;

  // Chains that are done with stay in these until the next switch, so process() frees nothing.
  std::unique_ptr<Chain> current_, previous_, waiting_;
  bool has_waiting_ = false;
  std::size_t fade_frames_;
  std::size_t fade_left_ = 0;

  std::size_t remembered_ = 0;  // frames since the last gap; the rings keep the newest
  std::vector<double> past_motion_g_, past_input_;
  std::vector<double> spare_filtered_, spare_baseline_;
};

}  // namespace ppg
