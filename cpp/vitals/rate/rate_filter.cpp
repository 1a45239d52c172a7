#include "vitals/rate/rate_filter.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "timing/history.hpp"

namespace ppg {
namespace {

// Eight running sums, so that the compiler may use vectors without changing the result.
float sum_of(std::span<const float> values) {
  std::array<float, 8> sums{};
  std::size_t at = 0;
  for (; at + sums.size() <= values.size(); at += sums.size())
    for (std::size_t lane = 0; lane < sums.size(); ++lane) sums[lane] += values[at + lane];
  float total = 0;
  for (; at < values.size(); ++at) total += values[at];
  for (const float sum : sums) total += sum;
  return total;
}

// The floor keeps denormal numbers, which are slow, out of the next step.
void normalise(Belief& belief) {
  const float scale = 1 / sum_of(belief);
  for (float& each : belief) each = each * scale + 1e-20f;
}

void multiply(Belief& belief, std::span<const float> factors) {
  for (std::size_t bin = 0; bin < factors.size(); ++bin) belief[bin] *= factors[bin];
}

}  // namespace

void RateDynamics::move(const Belief& from, Belief& to, Way way) const {
  const float any = sum_of(std::span(from).first(bins)), none = from[bins];
  const float per_bin = 1 / static_cast<float>(bins), kept = 1 - switch_share;
  const bool forward = way == Way::kForward;
  to.assign(bins + 1,
            kept * jump_share * per_bin * any + switch_share * none * (forward ? per_bin : 1));
  to[bins] = kept * none + switch_share * any * (forward ? 1 : per_bin);
  const std::size_t reach = steps.size() / 2;
  for (std::size_t tap = 0; tap < steps.size(); ++tap) {
    const float weight = kept * (1 - jump_share) * steps[tap];
    const std::size_t up = tap - std::min(tap, reach), down = reach - std::min(tap, reach);
    const float* __restrict source = &from[down];
    float* __restrict target = &to[up];
    for (std::size_t bin = 0; bin < bins - up - down; ++bin) target[bin] += weight * source[bin];
  }
}

void Trellis::record(double time_s, const Belief& belief, std::span<const float> likelihood,
                     bool follows, const RateDynamics& dynamics) {
  if (steps_.empty()) dynamics_ = dynamics;
  steps_.push_back({time_s, belief, {likelihood.begin(), likelihood.end()}, follows});
}

void Trellis::smooth() {
  Belief future, weighed;
  bool linked = false;
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    if (!linked) future.assign(step->belief.size(), 1);
    multiply(step->belief, future);
    normalise(step->belief);
    weighed = future;
    multiply(weighed, step->likelihood);
    normalise(weighed);
    dynamics_.move(weighed, future, RateDynamics::Way::kBackward);
    step->likelihood = Belief();
    linked = step->follows;
  }
  smoothed_ = true;
}

const Belief* Trellis::belief_at(double time_s) const {
  constexpr double kReachS = 2.5;
  auto found = std::ranges::lower_bound(steps_, time_s - kReachS, {}, &Step::time_s);
  if (found == steps_.end() || found->time_s > time_s + kReachS) return nullptr;
  while (found + 1 != steps_.end() && found[1].time_s - time_s < time_s - found->time_s) ++found;
  return &found->belief;
}

RateFilter::RateFilter(RateDynamics dynamics, Trellis* trellis)
    : dynamics_(std::move(dynamics)), trellis_(trellis) {
  restart();
}

void RateFilter::restart() {
  belief_.assign(dynamics_.bins + 1, 1);
  belief_.back() = static_cast<float>(dynamics_.bins);
  follows_ = false;
  settle();
}

void RateFilter::update(double time_s, std::span<const float> likelihood) {
  dynamics_.move(belief_, moved_, RateDynamics::Way::kForward);
  belief_.swap(moved_);
  multiply(belief_, likelihood);
  settle();
  if (trellis_ && !trellis_->smoothed())
    trellis_->record(time_s, belief_, likelihood, follows_, dynamics_);
  follows_ = true;
}

bool RateFilter::recall(double time_s) {
  const Belief* known = trellis_ && trellis_->smoothed() ? trellis_->belief_at(time_s) : nullptr;
  if (!known) return false;
  belief_ = *known;
  settle();
  return true;
}

void RateFilter::settle() {
  normalise(belief_);
  peak_ = static_cast<std::size_t>(std::ranges::max_element(rates()) - rates().begin());
}

double RateFilter::mean_near_peak(std::size_t reach) const {
  double total = 0, moment = 0;
  const std::size_t end = std::min(dynamics_.bins, peak_ + reach + 1);
  for (std::size_t bin = peak_ - std::min(peak_, reach); bin < end; ++bin) {
    total += belief_[bin];
    moment += belief_[bin] * static_cast<double>(bin);
  }
  return moment / total;
}

double RateFilter::mass_near(double centre, double reach) const {
  const double from = centre - reach + 0.5, to = centre + reach + 0.5;
  const Slot last = std::min(slot_below(to), static_cast<Slot>(dynamics_.bins) - 1);
  double mass = 0;
  for (Slot bin = std::max<Slot>(0, slot_below(from)); bin <= last; ++bin) {
    const auto edge = static_cast<double>(bin);
    mass +=
        belief_[static_cast<std::size_t>(bin)] * (std::min(to, edge + 1) - std::max(from, edge));
  }
  return mass;
}

}  // namespace ppg
