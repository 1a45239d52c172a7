#include "engine/pipeline.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ppg {
namespace {

constexpr double kSlackS = 1e-6;
constexpr double kLargestValue = 1e100;  // its square still fits a double
// Across a longer gap, nothing that the vitals knew still holds.
constexpr double kLongestBridgeS = 3;
constexpr double kRowsIntoGap = 10;
constexpr double kVariabilityWindowS = 60;
constexpr std::uint32_t kEveryChannel = ~0u;

void withhold_all(Reading& reading, const Reading& timing) {
  reading = timing;
  reading.state = SignalState::kNoData;
  reading.hr_reason = reading.spo2_reason = reading.resp_reason = reading.prv_reason =
      reading.rhythm_reason = reading.quality_reason = Reason::kNoData;
}

}  // namespace

Pipeline::Pipeline(const Sensor& sensor, const Tuning& tuning, std::unique_ptr<Chain> chain,
                   bool keeps_frames)
    : sensor_(sensor),
      tuning_(tuning),
      keeps_frames_(keeps_frames),
      outliers_(sensor.channels, sensor.rate_hz),
      grid_(sensor.channels, sensor.rate_hz, *this),
      rate_watch_(sensor.rate_hz),
      chain_(std::move(chain)),
      facts_(kBlockFrames),
      input_(kBlockFrames * sensor.channels),
      motion_g_(kBlockFrames),
      filtered_(input_.size()),
      baseline_(input_.size()),
      resampler_(sensor.channels, kAnalysisHz, sensor.rate_hz) {
  start_vitals();
}

void Pipeline::start_vitals() {
  vitals_ = std::make_unique<Vitals>(sensor_, tuning_, accelerometer_, trellises_.get(), probe_);
  resampler_.restart();
  filled_.fill(0);
}

void Pipeline::push_acceleration(double stamp_s, const double* axes_g) {
  accelerations_.push(stamp_s, {axes_g[0], axes_g[1], axes_g[2]});
}

void Pipeline::push_temperature(double stamp_s, Temperature temperature) {
  temperatures_.push(stamp_s, temperature);
}

// A frame in which no channel has a value is no frame.
void Pipeline::take_values(double time_s, const double* values) {
  Sample usable;
  bool any = false;
  for (std::size_t channel = 0; channel < sensor_.channels; ++channel) {
    const bool present = std::abs(values[channel]) < kLargestValue;
    usable[channel] = present ? values[channel] : kUnknown;
    any |= present;
  }
  if (!any) return rate_watch_.count_dropped();
  const double step_s = time_s - latest_s_;
  latest_s_ = time_s;
  if (grid_.is_gap(step_s)) {
    rate_watch_.count_gap();
  } else if (step_s > 0) {
    rate_watch_.count_step(step_s);
  }
  outliers_.add(time_s, usable.data(), [&](const auto& frame) { take_repaired(frame); });
}

void Pipeline::take_repaired(const OutlierFilter::Frame& frame) {
  if (frame.repaired != 0) {
    repairs_.push_back({frame.time_s, frame.made_up});
    rate_watch_.count_repaired();
  }
  grid_.add(frame.time_s, frame.values.data());
}

void Pipeline::push_frame(double stamp_s, const double* values) {
  const TimeLine::Verdict verdict = line_.judge(stamp_s);
  if (verdict == TimeLine::Verdict::kDrop) return rate_watch_.count_dropped();
  if (verdict == TimeLine::Verdict::kClockWentBack) {
    accelerations_.clock_went_back(stamp_s);
    temperatures_.clock_went_back(stamp_s);
  }
  const double time_s = line_.now_s();
  if (time_s > next_reading_s_ + kSlackS) report_before(time_s);
  take_values(time_s, values);
  if (time_s >= next_reading_s_ - kSlackS) report_second();
}

void Pipeline::report_before(double time_s) {
  for (int row = 0; time_s > next_reading_s_ + kSlackS; ++row) {
    if (row == kRowsIntoGap) {
      next_reading_s_ = std::ceil(time_s - kSlackS);
      return;
    }
    report_second();
  }
}

void Pipeline::report_second() {
  flush();
  Reading timing;
  const double now_s = timing.time_s = next_reading_s_++;
  const InputTiming& input = rate_watch_.close_second();
  timing.input_rate_hz = input.rate_hz;
  timing.interpolated_pct = input.interpolated_pct;
  timing.jitter_ms = input.jitter_ms;
  timing.gaps = input.gaps;
  timing.dropped_frames = input.dropped_frames;
  timing.repaired_frames = input.repaired_frames;
  timing.slowed = input.slowed;
  if (input.slowed) slowed_s_ = now_s;
  timing.prv_degraded = now_s - slowed_s_ < kVariabilityWindowS;
  temperatures_.release(line_, now_s, [&](double time_s, Temperature temperature) {
    thermal_.add(time_s, temperature);
  });
  timing.thermal = thermal_.state(now_s, input.slowed);
  timing.temperature_c = thermal_.temperature(now_s).celsius;
  timing.temperature_is_skin = thermal_.temperature(now_s).is_skin;
  timing.smoothing_alpha = chain_.smoothing_alpha();
  timing.baseline_alpha = chain_.baseline_alpha();

  Reading& reading = output_.readings.emplace_back(timing);
  // Frames that may be outliers wait, and so do the first ones after a gap.
  const double fresh_s = Grid::kLongestHoldS + 1 / sensor_.rate_hz;
  if (now_s - latest_s_ <= fresh_s && now_s - analysed_s_ <= fresh_s + 2 * Grid::kLongestSplineS) {
    vitals_->report(reading, output_.beats);
  } else {
    withhold_all(reading, timing);
  }
}

void Pipeline::take_frame(double time_s, const double* values, std::uint8_t flags) {
  if (flags & kResumed) resume(time_s);
  accelerations_.release(
      line_, time_s, [&](double at_s, const Axes& axes_g) { accelerometer_.add(at_s, axes_g); });
  rate_watch_.count_grid_frame(flags & (kInterpolated | kHeld));
  FrameFacts& facts =
      facts_[frames_] = {time_s, latest_s_, flags, flags & kHeld ? kEveryChannel : 0};
  for (; !repairs_.empty() && (repairs_.front().time_s - time_s) * sensor_.rate_hz < 0.5;
       repairs_.pop_front()) {
    facts.flags |= kRepaired;
    facts.filled |= repairs_.front().made_up;
  }
  motion_g_[frames_] = accelerometer_.motion_g(time_s);
  double* input = &input_[frames_ * sensor_.channels];
  for (std::size_t channel = 0; channel < sensor_.channels; ++channel)
    input[channel] = values[channel];
  if (++frames_ == kBlockFrames) flush();
}

void Pipeline::resume(double time_s) {
  flush();
  chain_.soft_reset(time_s - analysed_s_);
  if (first_pass_) first_pass_->starts.push_back(first_pass_->motion_g.size());
  if (time_s - analysed_s_ > kLongestBridgeS) {
    vitals_->finish(latest_s_, output_.beats);
    return start_vitals();
  }
  const double period_s = 1 / sensor_.rate_hz;
  while (analysed_s_ + 1.5 * period_s < time_s)
    feed_vitals({analysed_s_ + period_s, latest_s_, kHeld, kEveryChannel}, analysed_values_.data(),
                motion_g_.front());
}

void Pipeline::flush() {
  if (frames_ == 0) return;
  const ChainBlock block{frames_, input_.data(), motion_g_.data(), filtered_.data(),
                         baseline_.data()};
  if (!zero_phase_ || !zero_phase_->replay(block)) chain_.process(block);
  if (first_pass_) {
    first_pass_->input.insert(first_pass_->input.end(), block.input,
                              block.input + frames_ * channels());
    first_pass_->motion_g.insert(first_pass_->motion_g.end(), block.motion_g,
                                 block.motion_g + frames_);
  }
  for (std::size_t frame = 0; frame < frames_; ++frame) analyse(frame);
  // For resume():
  motion_g_.front() = motion_g_[frames_ - 1];
  std::copy_n(&input_[(frames_ - 1) * channels()], channels(), analysed_values_.begin());
  frames_ = 0;
}

void Pipeline::analyse(std::size_t frame) {
  const std::size_t count = sensor_.channels, at = frame * count;
  const FrameFacts& facts = facts_[frame];
  feed_vitals(facts, &input_[at], motion_g_[frame]);
  if (!keeps_frames_) return;
  std::vector<double>& frames = output_.frames;
  frames.push_back(facts.time_s);
  frames.push_back(facts.flags | (vitals_->gated() ? kGated : 0));
  for (const double* values : {&input_[at], &filtered_[at], &baseline_[at]})
    for (std::size_t channel = 0; channel < count; ++channel) frames.push_back(values[channel]);
}

void Pipeline::feed_vitals(const FrameFacts& facts, const double* values, double motion_g) {
  analysed_s_ = facts.time_s;
  if (facts.filled != 0) {
    const double half_s = 0.5 / sensor_.rate_hz;
    for (Slot slot = slot_at(facts.time_s - half_s); slot <= slot_at(facts.time_s + half_s); ++slot)
      filled_[slot] |= facts.filled;
  }
  resampler_.add(facts.time_s, values, [&](Slot slot, const double* raw) {
    vitals_->add({slot, raw, std::exchange(filled_[slot], 0), motion_g, facts.known_s},
                 output_.beats);
  });
}

void Pipeline::finish() {
  outliers_.flush([&](const auto& frame) { take_repaired(frame); });
  grid_.flush();
  flush();
  vitals_->finish(line_.now_s(), output_.beats);
}

void Pipeline::configure(const Tuning& tuning, std::unique_ptr<Chain> chain) {
  flush();
  if (chain) chain_.switch_to(std::move(chain));
  vitals_->tune(tuning_ = tuning);
}

bool Pipeline::restore(std::span<const double> state) {
  flush();
  return chain_.restore(state);
}

void Pipeline::remember() {
  first_pass_ = std::make_unique<FirstPass>();
  trellises_ = std::make_unique<Trellises>();
  start_vitals();
}

void Pipeline::attach(Probe& probe) {
  probe_ = &probe;
  start_vitals();
}

void Pipeline::learn_from(Pipeline& first) {
  if (!first.first_pass_) return;
  zero_phase_ = std::make_unique<ZeroPhasePass>(*first.first_pass_, chain_, channels());
  first.first_pass_.reset();
  trellises_ = std::make_unique<Trellises>(*first.trellises_);
  trellises_->pulse.smooth();
  trellises_->breathing.smooth();
  start_vitals();
}

}  // namespace ppg
