#include "vitals/beats/beat_network.hpp"

#include <bit>

namespace ppg {
namespace {

#include "network/weights/beat_model.inc"

constexpr std::size_t kLateLag = BeatNetwork::kLateSteps - BeatNetwork::kPromptSteps;
// The last layer has two taps, and the others three.
constexpr std::array<std::size_t, 8> kDilations{1, 2, 4, 8, 16, 32, 3, kLateLag};
static_assert(std::size(kBiases) == (kDilations.size() + 2) * kNetworkWidth);
static_assert(std::size(kWeights) == (3 * kDilations.size() + 1) * kNetworkWidth * kNetworkWidth);

// 85 % of the training clips were upright, which says nothing of a sensor.
constexpr double kUprightPriorLogit = 1.73;

constexpr auto kRingStarts = [] {
  std::array<std::size_t, kDilations.size() + 1> starts{};
  for (std::size_t layer = 0; layer < kDilations.size(); ++layer)
    starts[layer + 1] = starts[layer] + std::bit_ceil(2 * kDilations[layer] + 1);
  return starts;
}();

}  // namespace

BeatNetwork::BeatNetwork() : rows_(kRingStarts.back()) {}

BeatNetwork::Verdict BeatNetwork::step(const Row& inputs) {
  const std::size_t now = steps_++;
  const auto input_of = [&](std::size_t layer, std::size_t taps_back = 0) -> Row& {
    const std::size_t mask = kRingStarts[layer + 1] - kRingStarts[layer] - 1;
    return rows_[kRingStarts[layer] + ((now - taps_back * kDilations[layer]) & mask)];
  };
  Layers layers(kWeights, kBiases);
  layers.rectified({inputs.data()}, input_of(0));
  constexpr std::size_t kLast = kDilations.size() - 1;
  for (std::size_t layer = 0; layer < kLast; ++layer) {
    const Row& newest = input_of(layer);
    layers.rectified({input_of(layer, 2).data(), input_of(layer, 1).data(), newest.data()},
                     input_of(layer + 1), &newest);
  }
  Row hidden, out;
  layers.rectified({input_of(kLast, 1).data(), input_of(kLast).data()}, hidden);
  layers.linear({hidden.data()}, out);
  return {from_activation(out[0]), from_activation(out[1]), from_activation(out[2]),
          from_activation(out[3]) - kUprightPriorLogit, from_activation(out[4])};
}

}  // namespace ppg
