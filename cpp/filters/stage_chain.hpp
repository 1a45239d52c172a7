// Stages in a row.
#pragma once

#include <memory>
#include <vector>

#include "filters/chain.hpp"
#include "filters/stage.hpp"

namespace ppg {

class StageChain final : public Chain {
 public:
  using Stages = std::vector<std::unique_ptr<Stage>>;

  StageChain(std::size_t channels, double rate_hz, double delay_s, Stages stages);

  std::size_t channels() const override { return channels_; }
  double rate_hz() const override { return rate_hz_; }

  void process(const ChainBlock& block) override { process_traced(block, nullptr); }
  // Also fills `trace`, frames × trace_rows() × channels, from the first stage that has one.
  void process_traced(const ChainBlock& block, double* trace);
  std::size_t trace_rows() const;
  void process_offline(const ChainBlock& block) const override;

  void soft_reset(double gap_s) override;
  void reset() override;

  double delay_s() const override { return delay_s_; }
  double smoothing_alpha() const override { return first_alpha(false); }
  double baseline_alpha() const override { return first_alpha(true); }

  std::vector<double> save() const override;
  bool restore(std::span<const double> state) override;
  std::unique_ptr<Chain> clone() const override;

 private:
  // What the chain itself remembers, a row each.
  enum Row { kPrimed, kLastInput, kLastOutput, kLeftover, kRows };

  double* row(Row index) { return memory_.data() + index * stride_; }
  bool all_primed();
  void prime_from(const double* frame);
  const double* usable_rows(const ChainBlock& chunk);
  void process_chunk(const ChainBlock& chunk, bool as_much_follows);
  void add_leftover(const ChainBlock& chunk);
  void flush_denormals();
  const Stage* traced_stage() const;
  double first_alpha(bool of_baseline) const;
  double checksum(std::span<const double> state) const;

  std::size_t channels_;
  std::size_t stride_;
  double rate_hz_;
  double delay_s_;
  Stages stages_;

  std::size_t position_ = 0;
  std::vector<double> memory_;
  std::vector<double> ping_, pong_, removed_, motion_g_, no_motion_;  // a chunk each
};

}  // namespace ppg
