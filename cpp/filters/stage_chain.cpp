#include "filters/stage_chain.hpp"

#include <algorithm>
#include <cmath>

#include "filters/kernels.hpp"
#include "filters/offline.hpp"
#include "simd/dispatch.hpp"

namespace ppg {
namespace {

constexpr double kStateVersion = 1;
constexpr double kFadeS = 1.0;      // of the pulsatile state, during a gap
constexpr double kLeftoverS = 0.1;  // for what remains of it to leave the output
constexpr std::size_t kFlushFrames = 16 * kChunkFrames;
constexpr double kUnknownMotion = -1;

bool usable(double sample) { return std::abs(sample) < kLargestSample; }

const double* read_motion(const ChainBlock& block, double* to) {
  std::transform(block.motion_g, block.motion_g + block.frames, to,
                 [](double motion_g) { return usable(motion_g) ? motion_g : kUnknownMotion; });
  return to;
}

// Pads the rows, and puts each channel's `last` usable sample in the place of any other.
void pack(const ChainBlock& block, std::size_t channels, const double* last, double* rows) {
  const std::size_t stride = stride_for(channels);
  for (std::size_t lane = 0; lane < stride; ++lane) {
    double held = last[lane];
    for (std::size_t i = 0; i < block.frames; ++i) {
      if (lane < channels && usable(block.input[i * channels + lane])) {
        held = block.input[i * channels + lane];
      }
      rows[i * stride + lane] = held;
    }
  }
}

void unpack(const double* rows, std::size_t count, std::size_t channels, double* to) {
  const std::size_t stride = stride_for(channels);
  if (channels == stride) {
    std::copy_n(rows, count * stride, to);
    return;
  }
  for (std::size_t lane = 0; lane < channels; ++lane) {
    for (std::size_t i = 0; i < count; ++i) to[i * channels + lane] = rows[i * stride + lane];
  }
}

}  // namespace

StageChain::StageChain(std::size_t channels, double rate_hz, double delay_s, Stages stages)
    : channels_(channels),
      stride_(stride_for(channels)),
      rate_hz_(rate_hz),
      delay_s_(delay_s),
      stages_(std::move(stages)),
      memory_(kRows * stride_),
      ping_(kChunkFrames * stride_),
      pong_(ping_),
      removed_(ping_),
      motion_g_(kChunkFrames),
      no_motion_(kChunkFrames, kUnknownMotion) {
  require(channels > 0 && rate_hz > 0, "a chain needs a channel and a rate");
  for (const auto& stage : stages_) {
    require(stage->channels() == channels, "every stage must have the chain's channels");
  }
  reset();
}

void StageChain::process_traced(const ChainBlock& block, double* trace) {
  const std::size_t rows = trace ? trace_rows() : 0;
  for (std::size_t done = 0, count; done < block.frames; done += count) {
    count = std::min(block.frames - done, kChunkFrames - position_ % kChunkFrames);
    if (!all_primed()) {
      prime_from(block.input + done * channels_);
      count = 1;
    }
    process_chunk(block.slice(done, count, channels_), done + 2 * count <= block.frames);
    if (rows) {
      unpack(traced_stage()->trace().data(), count * rows, channels_,
             trace + done * rows * channels_);
    }
    position_ += count;
    if (position_ % kFlushFrames == 0) flush_denormals();
  }
}

bool StageChain::all_primed() {
  return std::all_of(row(kPrimed), row(kPrimed) + channels_, [](double flag) { return flag != 0; });
}

// A channel waits at its last level until its first usable sample.
void StageChain::prime_from(const double* frame) {
  for (std::size_t channel = 0; channel < channels_; ++channel) {
    const bool arrived = usable(frame[channel]);
    if (row(kPrimed)[channel] != 0 || (!arrived && position_ > 0)) continue;
    double level = arrived ? frame[channel] : row(kLastInput)[channel];
    for (const auto& stage : stages_) level = stage->prime(channel, level);
    row(kPrimed)[channel] = arrived;
  }
}

const double* StageChain::usable_rows(const ChainBlock& chunk) {
  const double* rows = chunk.input;
  if (channels_ != stride_ || !simd::kernels().usable(rows, chunk.frames * stride_)) {
    pack(chunk, channels_, row(kLastInput), ping_.data());
    rows = ping_.data();
  }
  std::copy_n(rows + (chunk.frames - 1) * stride_, stride_, row(kLastInput));
  return rows;
}

void StageChain::process_chunk(const ChainBlock& chunk, bool as_much_follows) {
  const double* motion_g =
      chunk.motion_g ? read_motion(chunk, motion_g_.data()) : no_motion_.data();
  Block block{chunk.frames, channels_, stride_, position_, usable_rows(chunk), nullptr, motion_g};
  if (as_much_follows && channels_ == stride_) {
    block.next_in = chunk.input + chunk.frames * stride_;
    block.next_out = chunk.filtered + chunk.frames * stride_;
  }
  if (chunk.baseline) std::fill_n(removed_.data(), chunk.frames * stride_, 0.0);
  for (const auto& stage : stages_) {
    const bool straight_out = stage == stages_.back() && channels_ == stride_;
    block.out = straight_out ? chunk.filtered : (block.in == ping_.data() ? pong_ : ping_).data();
    stage->process(block);
    if (chunk.baseline && stage->removes_baseline()) {
      simd::kernels().add_removed(block, removed_.data());
    }
    block.in = block.out;
  }
  if (block.in != chunk.filtered) unpack(block.in, chunk.frames, channels_, chunk.filtered);
  if (chunk.baseline) unpack(removed_.data(), chunk.frames, channels_, chunk.baseline);
  add_leftover(chunk);
  std::copy_n(chunk.filtered + (chunk.frames - 1) * channels_, channels_, row(kLastOutput));
}

void StageChain::add_leftover(const ChainBlock& chunk) {
  for (std::size_t i = 0; i < chunk.frames; ++i) {
    const double share = 1 - static_cast<double>(position_ + i) / (kLeftoverS * rate_hz_);
    if (share <= 0) return;
    for (std::size_t channel = 0; channel < channels_; ++channel) {
      chunk.filtered[i * channels_ + channel] += share * row(kLeftover)[channel];
    }
  }
}

// On a flat line the state decays into denormal numbers, which some processors are very slow with.
void StageChain::flush_denormals() {
  for (const auto& stage : stages_) {
    for (double& value : stage->state()) value = std::abs(value) < 1e-150 ? 0 : value;
  }
}

void StageChain::process_offline(const ChainBlock& block) const {
  if (block.frames == 0) return;
  std::vector<double> rows(block.frames * stride_), motion_g(block.frames, kUnknownMotion),
      first(stride_);
  for (std::size_t at = block.frames * channels_; at-- > 0;) {
    if (usable(block.input[at])) first[at % channels_] = block.input[at];
  }
  pack(block, channels_, first.data(), rows.data());
  if (block.motion_g) read_motion(block, motion_g.data());
  std::vector<double> removed(block.baseline ? rows.size() : 0);
  for (const auto& stage : stages_) {
    std::vector<double> out = run_offline(*stage, rows, motion_g);
    if (stage->removes_baseline()) {
      for (std::size_t at = 0; at < removed.size(); ++at) removed[at] += rows[at] - out[at];
    }
    rows = std::move(out);
  }
  unpack(rows.data(), block.frames, channels_, block.filtered);
  if (block.baseline) unpack(removed.data(), block.frames, channels_, block.baseline);
}

void StageChain::soft_reset(double gap_s) {
  // Only a chain that removes the level has an output that is pulse alone.
  const bool pulsatile = std::any_of(stages_.begin(), stages_.end(), [](const auto& stage) {
    return stage->removes_baseline() && stage->offline_plan().both_ways;
  });
  const double kept = pulsatile && gap_s < kFadeS ? 1 - std::max(gap_s, 0.0) / kFadeS : 0;
  for (std::size_t channel = 0; channel < channels_; ++channel) {
    row(kLeftover)[channel] = row(kLastOutput)[channel] *= kept;
    row(kPrimed)[channel] = 0;
  }
  position_ = 0;
}

void StageChain::reset() {
  for (const auto& stage : stages_) std::fill(stage->state().begin(), stage->state().end(), 0.0);
  std::fill(memory_.begin(), memory_.end(), 0.0);
  position_ = 0;
}

const Stage* StageChain::traced_stage() const {
  for (const auto& stage : stages_) {
    if (!stage->trace().empty()) return stage.get();
  }
  return nullptr;
}

std::size_t StageChain::trace_rows() const {
  const Stage* stage = traced_stage();
  return stage ? stage->trace().size() / (kChunkFrames * stride_) : 0;
}

double StageChain::first_alpha(bool of_baseline) const {
  for (const auto& stage : stages_) {
    if (stage->removes_baseline() == of_baseline && !std::isnan(stage->alpha())) {
      return stage->alpha();
    }
  }
  return std::numeric_limits<double>::quiet_NaN();
}

// Ties a saved state to its contents and to the chain's make-up.
double StageChain::checksum(std::span<const double> state) const {
  const double shape[] = {kStateVersion, static_cast<double>(channels_), std::round(rate_hz_)};
  std::uint64_t hash = fingerprint(shape, 0);
  for (const auto& stage : stages_) hash = fingerprint(shape, hash ^ stage->identity());
  return static_cast<double>(fingerprint(state, hash) >> 12);
}

// The layout is: position, the chain's rows, each stage's state, checksum.
std::vector<double> StageChain::save() const {
  std::vector<double> state = memory_;
  state.insert(state.begin(), static_cast<double>(position_));
  for (const auto& stage : stages_) {
    state.insert(state.end(), stage->state().begin(), stage->state().end());
  }
  state.push_back(checksum(state));
  return state;
}

bool StageChain::restore(std::span<const double> state) {
  std::size_t size = 2 + memory_.size();
  for (const auto& stage : stages_) size += stage->state().size();
  if (state.size() != size || state.back() != checksum(state.first(size - 1))) return false;
  position_ = static_cast<std::size_t>(state[0]);
  const double* next = state.data() + 1;
  const auto take = [&next](std::span<double> to) {
    std::copy_n(next, to.size(), to.begin());
    next += to.size();
  };
  take(memory_);
  for (const auto& stage : stages_) take(stage->state());
  return true;
}

std::unique_ptr<Chain> StageChain::clone() const {
  Stages stages;
  for (const auto& stage : stages_) stages.push_back(stage->clone());
  return std::make_unique<StageChain>(channels_, rate_hz_, delay_s_, std::move(stages));
}

}  // namespace ppg
