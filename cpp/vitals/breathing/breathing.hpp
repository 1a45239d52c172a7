// The breathing rate, from the 32 s spectra of the variations that it leaves on the beats (Karlen
// et al., 2013). training/breathing_model.py trains the network that weighs them.
#pragma once

#include "vitals/breathing/variations.hpp"
#include "vitals/rate/rate_network.hpp"
#include "vitals/rate/spectrum.hpp"
#include "vitals/records.hpp"

namespace ppg {

class Breathing {
 public:
  static constexpr std::size_t kTransformSize = 256;
  static constexpr double kRatePerBin = 60 * RespiratoryVariations::kRateHz / kTransformSize;
  static constexpr std::size_t kFirstBin = 4, kBins = 62;  // 4 to 60 a minute

  // `trellis` and `probe` may be null.
  Breathing(Trellis* trellis, Probe* probe);

  RespiratoryVariations& variations() { return variations_; }
  // Once a second, while the beats are clear. Fills the rate, or says why not. Early beats and
  // pauses swing the pulse too, so it is told their share.
  Reason report(Reading& reading, double ectopic_share);

 private:
  static constexpr std::size_t kKinds = RespiratoryVariations::kCount;
  static constexpr std::size_t kSpectrumBins = kFirstBin + kBins;
  using Powers = std::array<float, kSpectrumBins>;  // with a mean of 1, or all 0
  using Window = std::array<float, RespiratoryVariations::kLength>;

  Window window_of(std::size_t kind);
  void measure();
  void describe(double bpm, double ectopic_share);

  RespiratoryVariations variations_;
  Spectrum spectrum_{kTransformSize};
  RateNetwork network_;
  RateFilter filter_;
  Probe* probe_;
  std::array<double, kKinds> swings_{};  // as shares of their yardsticks
  // The last of each is the mean of the others. `usual_` is over the last half minute, where a
  // steady rhythm stands out and chance peaks even out.
  std::array<Powers, kKinds + 1> latest_{}, usual_{};
  double updates_ = 0;
  double updated_s_ = kLongAgo;
};

}  // namespace ppg
