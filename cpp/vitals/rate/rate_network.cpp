#include "vitals/rate/rate_network.hpp"

namespace ppg {
namespace {

constexpr double kLargestLogit = 15;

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

std::span<float> RateNetwork::weigh(const RateFilter& filter) {
  describe_belief(filter);
  Layers shared(weights_, biases_);
  Row scene;
  shared.rectified({of_all_.data()}, scene);
  for (std::size_t rate = 0; rate < of_each.size(); ++rate) {
    Layers layers = shared;
    Row first, second, third, out;
    layers.rectified({of_each[rate][0].data(), of_each[rate][1].data(), scene.data()}, first);
    layers.rectified({first.data()}, second, &first);
    layers.rectified({second.data()}, third, &second);
    layers.linear({third.data()}, out);
    const double logit = std::clamp(from_activation(out[0]), -kLargestLogit, kLargestLogit);
    likelihood_[rate] = fast_exp(static_cast<float>(logit));
  }
  return likelihood_;
}

}  // namespace ppg
