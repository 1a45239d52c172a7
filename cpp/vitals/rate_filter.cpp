#include "vitals/rate_filter.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "vitals/statistics.hpp"

namespace ppg {
namespace {

// How far from the decoded track an offline run may refine the rate.
constexpr double kGuideBins = 3;

double gaussian(double distance, double width) {
  return std::exp(-0.5 * square(distance / width)) / (width * std::sqrt(2 * std::numbers::pi));
}

std::size_t largest(std::span<const float> values) {
  return static_cast<std::size_t>(std::max_element(values.begin(), values.end()) - values.begin());
}

}  // namespace

std::vector<float> RateDynamics::kernel() const {
  const double reach = std::ceil(2.5 * wide_step);
  std::vector<float> kernel;
  for (double step = -reach; step <= reach; ++step) {
    kernel.push_back(static_cast<float>(
        std::lerp(gaussian(step, usual_step), gaussian(step, wide_step), wide_share)));
  }
  return kernel;
}

void TrackMemory::record(double time_s, std::span<const float> likelihood,
                         std::span<const float> kernel, float jump) {
  const std::size_t bins = likelihood.size(), reach = kernel.size() / 2;
  best_.resize(bins, 1);
  const std::vector<float> before = best_;
  const std::size_t leader = largest(before);
  for (std::size_t bin = 0; bin < bins; ++bin) {
    std::size_t origin = leader;
    float best = jump * before[leader];
    for (std::size_t from = bin - std::min(bin, reach); from <= std::min(bins - 1, bin + reach);
         ++from) {
      const float arriving = before[from] * kernel[bin + reach - from];
      if (arriving <= best) continue;
      best = arriving;
      origin = from;
    }
    best_[bin] = best * likelihood[bin] / before[leader];
    origins_.push_back(static_cast<std::uint8_t>(origin));
  }
  times_s_.push_back(time_s);
}

void TrackMemory::decode() {
  track_.resize(times_s_.size());
  std::size_t bin = largest(best_);
  for (std::size_t step = track_.size(); step-- > 0; bin = origins_[step * best_.size() + bin])
    track_[step] = static_cast<std::uint8_t>(bin);
  origins_ = {};
  decoded_ = true;
}

std::optional<std::size_t> TrackMemory::bin_at(double time_s) const {
  const auto found = std::lower_bound(times_s_.begin(), times_s_.end(), time_s - 1.5);
  if (found == times_s_.end() || *found > time_s + 1.5) return std::nullopt;
  const bool next_is_nearer = found + 1 != times_s_.end() && found[1] < time_s + 0.5;
  return track_[static_cast<std::size_t>(found - times_s_.begin()) + next_is_nearer];
}

RateFilter::RateFilter(const RateDynamics& dynamics, TrackMemory* memory)
    : memory_(memory),
      kernel_(dynamics.kernel()),
      jump_(static_cast<float>(dynamics.jump_share / static_cast<double>(dynamics.bins))),
      belief_(dynamics.bins, 1 / static_cast<float>(dynamics.bins)),
      padded_(dynamics.bins + kernel_.size() - 1) {}

void RateFilter::update(double time_s, std::span<const float> likelihood) {
  const std::size_t bins = belief_.size();
  std::copy(belief_.begin(), belief_.end(), &padded_[kernel_.size() / 2]);
  std::fill(belief_.begin(), belief_.end(), jump_);
  for (std::size_t tap = 0; tap < kernel_.size(); ++tap) {
    const float weight = kernel_[tap], *from = &padded_[tap];
    float* to = belief_.data();
    for (std::size_t bin = 0; bin < bins; ++bin) to[bin] += weight * from[bin];
  }
  if (memory_ && !memory_->decoded()) {
    memory_->record(time_s, likelihood, kernel_, jump_);
  } else if (const auto guide = memory_ ? memory_->bin_at(time_s) : std::nullopt) {
    for (std::size_t bin = 0; bin < bins; ++bin) {
      const double distance = static_cast<double>(bin) - static_cast<double>(*guide);
      belief_[bin] = static_cast<float>(gaussian(distance, kGuideBins / 2) + 1e-12);
    }
  }
  for (std::size_t bin = 0; bin < bins; ++bin) belief_[bin] *= likelihood[bin];
  const float scale = 1 / std::accumulate(belief_.begin(), belief_.end(), 0.0f);
  for (float& belief : belief_) belief *= scale;
  peak_ = largest(belief_);
}

double RateFilter::mass_near_peak(std::size_t reach) const {
  const auto [from, to] = around_peak(reach);
  return std::accumulate(belief_.data() + from, belief_.data() + to, 0.0);
}

}  // namespace ppg
