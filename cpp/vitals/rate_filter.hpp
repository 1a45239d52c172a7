// Follows a slowly changing rate through a series of likelihoods over rate bins: forward only for
// live use, and by Viterbi over a whole recording for offline use.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace ppg {

// How the rate may move in one step. Widths are in bins.
struct RateDynamics {
  std::size_t bins;
  double usual_step;
  double wide_step;
  double wide_share;
  double jump_share;  // to anywhere: the way out of a wrong lock

  // The probability of moving by -reach to +reach bins.
  std::vector<float> kernel() const;
};

// Records a first run over a recording, and tells a second one where its likeliest track went.
class TrackMemory {
 public:
  void record(double time_s, std::span<const float> likelihood, std::span<const float> kernel,
              float jump);
  void decode();
  bool decoded() const { return decoded_; }
  std::optional<std::size_t> bin_at(double time_s) const;

 private:
  std::vector<double> times_s_;
  std::vector<float> best_;            // the probability of the best track into each bin
  std::vector<std::uint8_t> origins_;  // steps × bins
  std::vector<std::uint8_t> track_;
  bool decoded_ = false;
};

class RateFilter {
 public:
  // At most 256 bins. `memory` may be null.
  RateFilter(const RateDynamics& dynamics, TrackMemory* memory);

  void update(double time_s, std::span<const float> likelihood);

  // Whether an offline run needs to see every step.
  bool remembers() const { return memory_ != nullptr; }
  std::span<const float> belief() const { return belief_; }
  std::size_t peak() const { return peak_; }
  // The first bin within `reach` of the peak, and the one after the last.
  std::pair<std::size_t, std::size_t> around_peak(std::size_t reach) const {
    return {peak_ - std::min(peak_, reach), std::min(belief_.size(), peak_ + reach + 1)};
  }
  // The belief in those bins.
  double mass_near_peak(std::size_t reach) const;

 private:
  TrackMemory* memory_;
  std::vector<float> kernel_;
  float jump_;
  std::vector<float> belief_;
  std::vector<float> padded_;
  std::size_t peak_ = 0;
};

}  // namespace ppg
