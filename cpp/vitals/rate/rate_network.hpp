// A small network, the same for every bin, that says how well each rate explains a stretch of
// signal. The pulse and the breathing each have one. training/tracking.py trains them.
#pragma once

#include <span>
#include <vector>

#include "network/network.hpp"
#include "vitals/fast_math.hpp"
#include "vitals/probe.hpp"
#include "vitals/rate/rate_filter.hpp"

namespace ppg {

class RateNetwork {
 public:
  static constexpr std::size_t kWeightCount = 9 * kNetworkWidth * kNetworkWidth;
  // The last inputs of `of_all`, and of each bin's second row, are the belief's.
  static constexpr std::size_t kBeliefsOfAll = 2, kBeliefsOfEach = 4;

  // Bin 0 is bin `first_bin` of a spectrum. The belief within `near_bins` counts as a bin's own.
  RateNetwork(std::span<const std::int16_t, kWeightCount> weights, const std::int32_t* biases,
              std::size_t first_bin, std::size_t bins, std::size_t near_bins)
      : of_each(bins),
        weights_(weights.data()),
        biases_(biases),
        first_bin_(first_bin),
        near_bins_(near_bins),
        sums_(bins + 1),
        around_(2 * (first_bin + bins)),
        hidden_(bins),
        memory_(bins + 2),
        likelihood_(bins) {}

  template <std::size_t kCount>
  void describe_all(const double (&values)[kCount]) {
    static_assert(kCount + kBeliefsOfAll <= kNetworkWidth);
    of_all_ = {};
    std::ranges::transform(values, of_all_.begin(), to_activation);
  }
  std::vector<std::array<Row, 2>> of_each;

  void show_to(Probe& probe, double time_s) const;
  // How much likelier each rate makes the inputs than no rate does. One stretch shares most of its
  // signal with the last, so the network also sees the belief so far, and counts only what is new.
  std::span<float> weigh(const RateFilter& filter);
  // Call it for a stretch that is not weighed, as the memory would be out of date after it.
  void forget();

 private:
  void describe_belief(const RateFilter& filter);
  Row believed_memory(const RateFilter& filter) const;
  void remember();

  const std::int16_t* weights_;
  const std::int32_t* biases_;
  std::size_t first_bin_, near_bins_;
  Row of_all_{};
  std::vector<double> sums_;
  std::vector<std::int16_t> around_;  // by the spectrum's bins, as halves and doubles lie outside
  // Each bin's last hidden layer, and its mean over some 8 steps, with an empty row at either end.
  std::vector<Row> hidden_, memory_;
  bool remembers_ = false;
  std::vector<float> likelihood_;
};

// Half the logarithm of a positive power, as an input.
inline std::int16_t power_level(float power) {
  return static_cast<std::int16_t>(static_cast<float>(kActivationUnit / 2) * fast_log(power));
}

}  // namespace ppg
