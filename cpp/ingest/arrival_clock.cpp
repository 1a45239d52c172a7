#include "ingest/arrival_clock.hpp"

#include <algorithm>
#include <cmath>

namespace ppg {
namespace {

constexpr double kBucketS = 0.25;  // of the arrivals in each, the promptest is kept
constexpr std::size_t kFitBuckets = 240;
constexpr std::size_t kRecentBuckets = 5;
constexpr std::size_t kSettledBuckets = 20;
constexpr double kLeastSpanS = 1.5;  // before a rate is measured
constexpr double kSilenceS = 1.0;    // frames this overdue were lost, not queued
constexpr int kMostSilences = 3;     // if every burst is that late, it is the rate that is wrong
constexpr double kMisfitS = 0.25;    // more than a link delays all its bursts by
constexpr double kRateChange = 0.15;
constexpr double kSteeringS = 20.0;  // slow enough to leave beat intervals alone
constexpr double kPriorSpanS = 3.0;  // a known rate weighs as much as arrivals over this span
constexpr double kLeastStepS = 1e-4;

}  // namespace

ArrivalClock::ArrivalClock(double rate_hz)
    : period_s_(rate_hz > 0 ? 1 / rate_hz : 0), prior_s_(period_s_) {}

void ArrivalClock::stamp(std::span<double> times_s, double arrival_s, std::int64_t lost) {
  if (times_s.empty()) return;
  const double count = static_cast<double>(times_s.size()) + static_cast<double>(lost);
  const double since_s = last_ ? arrival_s - last_->time_s : 0;
  double step_s = period_s_ * steering_;
  if (period_s_ == 0) step_s = std::max((last_ ? arrival_s - stamp_s_ : 0) / count, kLeastStepS);
  const bool is_silent = !last_ || since_s - count * step_s > kSilenceS;
  silences_ = is_silent ? silences_ + 1 : 0;
  if (last_ && silences_ > kMostSilences) step_s = period_s_ = since_s / count;
  if (is_silent) {
    const double resumed_s = arrival_s + lead_s_ - count * step_s;
    stamp_s_ = last_ ? std::max(resumed_s, stamp_s_) : resumed_s;
    start_again();
  }
  auto place = static_cast<double>(lost);
  for (double& time_s : times_s) time_s = stamp_s_ + step_s * ++place;
  stamp_s_ = times_s.back();
  last_ = Arrival{(last_ ? last_->frames : 0) + count, arrival_s};
  note(*last_);
}

// The slope of a least-squares line.
double ArrivalClock::fitted_period_s(std::span<const Arrival> arrivals) {
  double sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;
  for (const Arrival& arrival : arrivals) {
    const double x = arrival.frames - arrivals.front().frames;
    const double y = arrival.time_s - arrivals.front().time_s;
    sum_x += x;
    sum_y += y;
    sum_xx += x * x;
    sum_xy += x * y;
  }
  const auto count = static_cast<double>(arrivals.size());
  return (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x * sum_x);
}

double ArrivalClock::lateness_s(const Arrival& arrival) const {
  const double due_s = stamp_s_ - (last_->frames - arrival.frames) * period_s_;
  return arrival.time_s + lead_s_ - due_s;
}

std::pair<double, double> ArrivalClock::lateness_range_s(std::span<const Arrival> arrivals) const {
  const auto [least, most] =
      std::ranges::minmax(arrivals, {}, [&](const Arrival& each) { return lateness_s(each); });
  return {lateness_s(least), lateness_s(most)};
}

void ArrivalClock::note(const Arrival& arrival) {
  if (arrivals_.empty() || arrival.time_s - bucket_s_ >= kBucketS) {
    refit();
    bucket_s_ = arrival.time_s;
    if (arrivals_.size() == kFitBuckets) arrivals_.erase(arrivals_.begin());
    arrivals_.push_back(arrival);
  } else if (lateness_s(arrival) <= lateness_s(arrivals_.back())) {
    arrivals_.back() = arrival;
  }
}

void ArrivalClock::refit() {
  if (arrivals_.size() < 3) return;
  const double span_s = arrivals_.back().time_s - arrivals_.front().time_s;
  if (span_s < kLeastSpanS) return;
  if (period_s_ > 0) {
    const auto recent = std::span(arrivals_).last(std::min(arrivals_.size(), kRecentBuckets));
    const auto [least_s, most_s] = lateness_range_s(recent);
    if (least_s > kMisfitS || most_s < -kMisfitS) return realign(recent);
    steering_ = 1 + least_s / kSteeringS;
    // A loss or a change may be under way, and must not bend the fit.
    if (most_s - least_s > kMisfitS / 2 && arrivals_.size() > kSettledBuckets) return;
  }
  const double spans = span_s / kPriorSpanS, weight = spans * spans * spans;
  const double fitted_s = fitted_period_s(arrivals_);
  period_s_ = (weight * fitted_s + (prior_s_ > 0 ? prior_s_ : fitted_s)) / (weight + 1);
}

// The arrivals have left the line: frames were lost, or the rate has changed.
void ArrivalClock::realign(std::span<const Arrival> recent) {
  const double fitted_s = fitted_period_s(recent);
  if (std::abs(fitted_s / period_s_ - 1) > kRateChange) period_s_ = fitted_s;
  const double least_s = lateness_range_s(recent).first;
  (least_s > 0 ? stamp_s_ : lead_s_) += std::abs(least_s);
  start_again();
}

void ArrivalClock::start_again() {
  arrivals_.clear();
  prior_s_ = period_s_;
  steering_ = 1;
}

}  // namespace ppg
