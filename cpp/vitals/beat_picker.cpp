#include "vitals/beat_picker.hpp"

#include <functional>

namespace ppg {
namespace {

constexpr double kShortestS = 0.215;
constexpr double kSurveyS = 6.5;  // holds three beats at the slowest rate
constexpr double kLongestWaitS = 8;

// Shares of the usual beat's strength.
constexpr double kStrongShare = 0.5;
constexpr double kClearShare = 0.55;
constexpr double kCleanFloor = 0.18;
constexpr double kIrregularFloor = 0.11;
constexpr double kNoisyFloor = 0.28;
constexpr double kStrengthWeight = 3.0;

constexpr double kDicroticShare = 0.65;
constexpr double kEchoLearning = 0.3;
constexpr std::size_t kEchoReach = 3;
constexpr double kFirstEcho = 0.5;

constexpr double kLeastSpread = 0.12;
constexpr double kCleanRhythm = 0.4;
constexpr double kNoisyRhythm = 1.2;
constexpr double kLargestSurprise = 4.0;
constexpr double kClearPhase = 0.75;
constexpr double kPatiencePeriods = 1.3;

// The strongest that a beat's dicrotic wave can be.
double largest_echo(const Upstroke& upstroke, const Upstroke& beat) {
  const double lag_s = upstroke.at_s - beat.at_s;
  return kDicroticShare * beat.strength * may_be_dicrotic(lag_s) +
         rebound(lag_s, beat.level - upstroke.level);
}

}  // namespace

BeatPicker::BeatPicker() {
  echo_.fill(kFirstEcho);
  recent_.reserve(64);
  waiting_.reserve(64);
  scratch_.reserve(64);
}

void BeatPicker::add(const Upstroke& upstroke) {
  std::erase_if(recent_, [&](const Upstroke& old) { return old.at_s < upstroke.at_s - kSurveyS; });
  std::erase_if(waiting_, [&](auto& old) { return old.at_s < upstroke.at_s - kLongestWaitS; });
  recent_.push_back(upstroke);
  survey();
  if (upstroke.at_s - last_beat_.at_s < kShortestS) return;
  Candidate candidate{upstroke};
  for (const Candidate& earlier : waiting_)
    if (earlier.strength > upstroke.strength)
      candidate.shadow = std::max(candidate.shadow, echo(upstroke, earlier));
  waiting_.push_back(candidate);
}

// The usual strength and period come from the upstrokes alone, never from earlier decisions, so a
// wrong lock cannot sustain itself.
void BeatPicker::survey() {
  scratch_.clear();
  for (const Upstroke& upstroke : recent_) scratch_.push_back(upstroke.strength);
  std::sort(scratch_.begin(), scratch_.end(), std::greater<>());
  const double span_s = recent_.back().at_s - recent_.front().at_s;
  const std::size_t rank = std::min(scratch_.size() - 1, static_cast<std::size_t>(span_s / 2.2));
  const double bar = kStrongShare * scratch_[rank];

  const auto for_each_strong = [&](auto&& visit) {
    Upstroke previous{kLongAgo, 0};
    for (const Upstroke& upstroke : recent_) {
      const bool dicrotic = upstroke.strength < largest_echo(upstroke, previous);
      if (upstroke.strength < bar || dicrotic) continue;
      visit(upstroke, upstroke.at_s - previous.at_s);
      previous = upstroke;
    }
  };
  scratch_.clear();
  for_each_strong([&](const Upstroke& upstroke, double) { scratch_.push_back(upstroke.strength); });
  usual_strength_ = median(scratch_);
  scratch_.clear();
  for_each_strong([&](const Upstroke&, double interval_s) {
    if (std::isfinite(interval_s)) scratch_.push_back(interval_s);
  });
  surveyed_period_s_ = median(scratch_);
  for (double& interval_s : scratch_) interval_s = std::abs(interval_s / surveyed_period_s_ - 1);
  surveyed_spread_ = scratch_.empty() ? 0 : 1.5 * median(scratch_);
}

// The strength that the previous beat's dicrotic wave would have at that time.
double BeatPicker::echo(const Upstroke& upstroke, const Upstroke& previous) const {
  const double lag_s = upstroke.at_s - previous.at_s;
  if (lag_s * kAnalysisHz >= kEchoSlots) return 0;
  const double learnt = echo_[static_cast<std::size_t>(lag_s * kAnalysisHz)];
  // In tachycardia the next beat comes as soon as a dicrotic wave would.
  const double early = 1 - ramp(lag_s / surveyed_period_s_, 0.75, 0.9);
  return early * std::min(learnt * previous.strength, largest_echo(upstroke, previous));
}

// The log odds that an upstroke is a beat, by its strength alone.
double BeatPicker::evidence(const Candidate& upstroke, const Upstroke& previous) const {
  // In an irregular rhythm, a beat after a short filling is weak.
  const double clean_floor =
      std::lerp(kCleanFloor, kIrregularFloor, ramp(surveyed_spread_, 0.08, 0.2));
  const double floor = std::lerp(clean_floor, kNoisyFloor, noise_) * usual_strength_;
  const double strength = std::min(upstroke.strength, usual_strength_);
  return kStrengthWeight *
         std::log(strength / (floor + std::max(upstroke.shadow, echo(upstroke, previous))));
}

// Heavy tails let a premature beat or a pause through. The noisier the signal, the more it counts.
double BeatPicker::rhythm_cost(double interval_s) const {
  if (std::isnan(period_s_)) return 0;
  const double weight = std::lerp(kCleanRhythm, kNoisyRhythm, noise_);
  if (interval_s > 4 * period_s_) return weight * kLargestSurprise;
  const double surprise = std::log(1 + square(std::log(interval_s / period_s_) / spread_));
  return weight * std::min(kLargestSurprise, surprise);
}

int BeatPicker::best_ending(double now_s) {
  const auto overdue_cost = [&](const Upstroke& end) {
    return now_s - end.at_s > period_s_ ? rhythm_cost(now_s - end.at_s) : 0;
  };
  int best = -1;
  double best_score = -overdue_cost(last_beat_);
  for (int index = 0; index < std::ssize(waiting_); ++index) {
    Candidate& candidate = waiting_[index];
    candidate.previous = -1;
    candidate.score =
        evidence(candidate, last_beat_) - rhythm_cost(candidate.at_s - last_beat_.at_s);
    for (int earlier = 0; earlier < index; ++earlier) {
      const Candidate& previous = waiting_[earlier];
      const double interval_s = candidate.at_s - previous.at_s;
      if (interval_s < kShortestS) break;
      const double score = previous.score + evidence(candidate, previous) - rhythm_cost(interval_s);
      if (score <= candidate.score) continue;
      candidate.score = score;
      candidate.previous = earlier;
    }
    const double score = candidate.score - overdue_cost(candidate);
    if (score <= best_score) continue;
    best_score = score;
    best = index;
  }
  return best;
}

bool BeatPicker::is_clear(int index) const {
  const Candidate& candidate = waiting_[index];
  const Upstroke& previous = candidate.previous < 0 ? last_beat_ : waiting_[candidate.previous];
  const double phase = (candidate.at_s - previous.at_s) / period_s_;
  return phase > kClearPhase + 0.17 * noise_ && (noise_ < 0.5 || phase < 1.15) &&
         candidate.strength - echo(candidate, previous) > kClearShare * usual_strength_;
}

void BeatPicker::decide(double now_s, const Outlook& outlook, bool at_end,
                        std::vector<Upstroke>& beats) {
  if (waiting_.empty()) return;
  noise_ = outlook.noise;
  usual_strength_ = std::max(usual_strength_, outlook.strength);
  const bool guided = !std::isnan(outlook.period_s);
  period_s_ = guided ? outlook.period_s : surveyed_period_s_;
  spread_ = std::hypot(kLeastSpread, guided ? 0 : surveyed_spread_);

  int end = best_ending(now_s);
  const double patience_s = std::isnan(period_s_) ? 2.5 : kPatiencePeriods * period_s_;
  const auto is_settled = [&](int index) {
    if (at_end) return waiting_[index].strength > kStrongShare * usual_strength_;
    return now_s - waiting_[index].at_s > patience_s || is_clear(index);
  };
  while (end >= 0 && !is_settled(end)) end = waiting_[end].previous;
  if (end < 0) return;

  scratch_.clear();
  for (int index = end; index >= 0; index = waiting_[index].previous) scratch_.push_back(index);
  for (auto index = scratch_.rbegin(); index != scratch_.rend(); ++index) {
    take(static_cast<std::size_t>(*index));
    beats.push_back(last_beat_);
  }
  std::erase_if(waiting_, [&](auto& old) { return old.at_s - last_beat_.at_s < kShortestS; });
}

// Takes a waiting upstroke as the next beat, and learns the echo from those passed over.
void BeatPicker::take(std::size_t index) {
  const double interval = (waiting_[index].at_s - last_beat_.at_s) * kAnalysisHz;
  std::array<double, kEchoSlots> seen{};
  for (std::size_t passed = 0; passed < index; ++passed) {
    const double lag = (waiting_[passed].at_s - last_beat_.at_s) * kAnalysisHz;
    if (lag <= 0 || lag >= kEchoSlots) continue;
    const double share = std::min(1.0, waiting_[passed].strength / last_beat_.strength);
    const auto slot = static_cast<std::size_t>(lag);
    std::fill(seen.data() + slot - std::min(slot, kEchoReach),
              seen.data() + std::min(kEchoSlots, slot + kEchoReach + 1), share);
  }
  for (std::size_t slot = 0; slot < kEchoSlots; ++slot) {
    const double learning = static_cast<double>(slot) < interval ? kEchoLearning : 0.05;
    echo_[slot] += learning * (seen[slot] - echo_[slot]);
  }
  last_beat_ = waiting_[index];
}

}  // namespace ppg
