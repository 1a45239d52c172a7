#include "filters/chain_switch.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "filters/stage.hpp"

namespace ppg {

ChainSwitch::ChainSwitch(std::unique_ptr<Chain> chain)
    : current_(std::move(chain)),
      fade_frames_(static_cast<std::size_t>(std::ceil(kFadeS * rate_hz()))),
      past_motion_g_(static_cast<std::size_t>(std::ceil(kWarmUpS * rate_hz()))),
      past_input_(past_motion_g_.size() * channels()),
      spare_filtered_(kChunkFrames * channels()),
      spare_baseline_(spare_filtered_) {}

void ChainSwitch::switch_to(std::unique_ptr<Chain> next) {
  require(next && next->channels() == channels() && next->rate_hz() == rate_hz(),
          "the new chain must have the same channels and rate");
  waiting_ = std::move(next);
  has_waiting_ = true;
  if (remembered_ == 0) return settle();
  if (fade_left_ == 0) start_fade();
}

void ChainSwitch::start_fade() {
  std::swap(previous_, current_);
  std::swap(current_, waiting_);
  has_waiting_ = false;
  fade_left_ = fade_frames_;

  current_->reset();
  const std::size_t capacity = past_motion_g_.size();
  for (std::size_t i = remembered_ - std::min(remembered_, capacity), count; i < remembered_;
       i += count) {
    const std::size_t at = i % capacity;
    count = std::min({remembered_ - i, capacity - at, kChunkFrames});
    current_->process(
        {count, &past_input_[at * channels()], &past_motion_g_[at], spare_filtered_.data()});
  }
}

// Where the output breaks off anyway, there is nothing to fade from.
void ChainSwitch::settle() {
  if (has_waiting_) {
    std::swap(current_, waiting_);
    current_->reset();
  }
  has_waiting_ = false;
  fade_left_ = remembered_ = 0;
}

void ChainSwitch::process(const ChainBlock& block) {
  for (std::size_t done = 0, count; done < block.frames; done += count) {
    count = block.frames - done;
    if (fade_left_ > 0) count = std::min({count, fade_left_, kChunkFrames});
    const ChainBlock part = block.slice(done, count, channels());
    current_->process(part);
    remember(part);
    if (fade_left_ > 0) blend(part);
    if (fade_left_ == 0 && has_waiting_) start_fade();
  }
}

void ChainSwitch::blend(const ChainBlock& block) {
  previous_->process(
      {block.frames, block.input, block.motion_g, spare_filtered_.data(), spare_baseline_.data()});
  const std::size_t width = channels();
  for (std::size_t i = 0; i < block.frames; ++i) {
    const double share = old_share(--fade_left_);
    for (std::size_t at = i * width; at < (i + 1) * width; ++at) {
      block.filtered[at] += share * (spare_filtered_[at] - block.filtered[at]);
      if (block.baseline) block.baseline[at] += share * (spare_baseline_[at] - block.baseline[at]);
    }
  }
}

// An S-curve, so that the slope does not jump either.
double ChainSwitch::old_share(std::size_t frames_left) const {
  const double x = static_cast<double>(frames_left) / static_cast<double>(fade_frames_);
  return x * x * (3 - 2 * x);
}

void ChainSwitch::remember(const ChainBlock& block) {
  const std::size_t capacity = past_motion_g_.size(), width = channels();
  for (std::size_t done = 0, count; done < block.frames; done += count, remembered_ += count) {
    const std::size_t at = remembered_ % capacity;
    count = std::min(block.frames - done, capacity - at);
    std::copy_n(block.input + done * width, count * width, &past_input_[at * width]);
    if (block.motion_g) {
      std::copy_n(block.motion_g + done, count, &past_motion_g_[at]);
    } else {
      std::fill_n(&past_motion_g_[at], count, std::numeric_limits<double>::quiet_NaN());
    }
  }
}

void ChainSwitch::soft_reset(double gap_s) {
  settle();
  current_->soft_reset(gap_s);
}

void ChainSwitch::reset() {
  settle();
  current_->reset();
}

double ChainSwitch::delay_s() const {
  const double delay_s = current_->delay_s();
  if (fade_left_ == 0) return delay_s;
  return delay_s + old_share(fade_left_) * (previous_->delay_s() - delay_s);
}

bool ChainSwitch::restore(std::span<const double> state) {
  if (!current_->restore(state)) return false;
  settle();
  return true;
}

std::unique_ptr<Chain> ChainSwitch::clone() const {
  return std::make_unique<ChainSwitch>(latest().clone());
}

}  // namespace ppg
