#include "vitals/rate/rate_network.hpp"

#include <utility>

namespace ppg {
namespace {

constexpr double kLargestLogit = 15;
constexpr int kLargestMemory = 8 << kActivationBits;

std::int16_t belief_level(double probability) {
  return static_cast<std::int16_t>(kActivationUnit *
                                   (0.25f * fast_log(static_cast<float>(probability + 1e-4)) + 1));
}

}  // namespace

void RateNetwork::show_to(Probe& probe, double time_s) const {
  probe.times_s.push_back(time_s);
  probe.rows.push_back(of_all_);
  for (const auto& rows : of_each) probe.rows.insert(probe.rows.end(), rows.begin(), rows.end());
}

void RateNetwork::describe_belief(const RateFilter& filter) {
  const std::span<const float> rates = filter.rates();
  for (std::size_t rate = 0; rate < rates.size(); ++rate)
    sums_[rate + 1] = sums_[rate] + rates[rate];
  std::ranges::fill(around_, belief_level(0));
  double most = 0;
  for (std::size_t rate = 0; rate < rates.size(); ++rate) {
    const double near = sums_[std::min(rates.size(), rate + near_bins_ + 1)] -
                        sums_[rate - std::min(rate, near_bins_)];
    around_[first_bin_ + rate] = belief_level(near);
    most = std::max(most, near);
  }
  for (std::size_t rate = 0; rate < rates.size(); ++rate) {
    const std::size_t bin = first_bin_ + rate;
    const std::array<std::int16_t, kBeliefsOfEach> levels{belief_level(rates[rate]), around_[bin],
                                                          around_[bin / 2], around_[2 * bin]};
    std::ranges::copy(levels, of_each[rate][1].end() - kBeliefsOfEach);
  }
  of_all_[kNetworkWidth - 2] = belief_level(filter.no_rate());
  of_all_[kNetworkWidth - 1] = belief_level(1.001 - most);
}

// It tells every bin how plain the believed rate has lately been.
Row RateNetwork::believed_memory(const RateFilter& filter) const {
  const std::span<const float> rates = filter.rates();
  std::array<float, kNetworkWidth> sums{};
  for (std::size_t rate = 0; rate < rates.size(); ++rate)
    for (std::size_t unit = 0; unit < kNetworkWidth; ++unit)
      sums[unit] += rates[rate] * memory_[rate + 1][unit];
  Row row;
  std::ranges::transform(sums, row.begin(),
                         [](float sum) { return static_cast<std::int16_t>(sum); });
  return row;
}

// The rate moves, so each bin's memory spreads to its neighbours.
void RateNetwork::remember() {
  Row below{};
  for (std::size_t rate = 0; rate < hidden_.size(); ++rate) {
    const Row own = memory_[rate + 1], &above = memory_[rate + 2];
    for (std::size_t unit = 0; unit < kNetworkWidth; ++unit) {
      const int latest = std::min<int>(hidden_[rate][unit], kLargestMemory);
      memory_[rate + 1][unit] =
          static_cast<std::int16_t>((latest + 5 * own[unit] + below[unit] + above[unit] + 4) >> 3);
    }
    below = own;
  }
  remembers_ = true;
}

void RateNetwork::forget() {
  if (std::exchange(remembers_, false)) std::ranges::fill(memory_, Row{});
}

std::span<float> RateNetwork::weigh(const RateFilter& filter) {
  describe_belief(filter);
  Layers shared(weights_, biases_);
  const Row believed = believed_memory(filter);
  Row scene;
  shared.rectified({of_all_.data(), believed.data()}, scene);
  for (std::size_t rate = 0; rate < of_each.size(); ++rate) {
    Layers layers = shared;
    const auto& [one, other] = of_each[rate];
    Row first, second, out, &third = hidden_[rate];
    layers.rectified({one.data(), other.data(), memory_[rate + 1].data(), scene.data()}, first);
    layers.rectified({first.data()}, second, &first);
    layers.rectified({second.data()}, third, &second);
    layers.linear({third.data()}, out);
    const double logit = std::clamp(from_activation(out[0]), -kLargestLogit, kLargestLogit);
    likelihood_[rate] = fast_exp(static_cast<float>(logit));
  }
  remember();
  return likelihood_;
}

}  // namespace ppg
