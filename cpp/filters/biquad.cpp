// Biquad cascades: Butterworth, Chebyshev, elliptic and the mains notch.
#include <algorithm>

#include "filters/kernels.hpp"
#include "filters/stages.hpp"
#include "simd/dispatch.hpp"

namespace ppg {
namespace {

constexpr std::size_t kAnchorFrames = 1024;
static_assert(kAnchorFrames % kChunkFrames == 0);

double dc_gain(const Section& s) { return (s.b0 + s.b1 + s.b2) / (1 + s.a1 + s.a2); }

bool is_anchored(const BiquadDesign& design) {
  return design.precision == Precision::kFloat32 && design.anchored;
}

// The state is the cascade's own rows. When anchored, the twin's rows and the anchor follow.
std::size_t state_rows(const BiquadDesign& design) {
  const std::size_t rows = design.sections.size() * BiquadArgs::kRows;
  return is_anchored(design) ? 2 * rows + 1 : rows;
}

class Biquads final : public Stage {
 public:
  Biquads(std::size_t channels, const BiquadDesign& design)
      : Stage("biquads", channels, state_rows(design)),
        removes_baseline_(design.removes_baseline),
        single_(design.precision == Precision::kFloat32),
        anchored_(is_anchored(design)) {
    require(!design.sections.empty(), "a cascade needs a section");
    require(design.precision != Precision::kQ15, "biquads run in float64 or float32");
    for (const auto& [b0, b1, b2, a1, a2] : design.sections) {
      sections_.push_back({b0, b1, b2, a1, a2});
      dc_gain_ *= dc_gain(sections_.back());
      // As floats, so that the last bit of another machine's design does not count.
      for (const double c : {b0, a1, a2}) identify_by(std::array<double, 1>{static_cast<float>(c)});
    }
  }

  std::unique_ptr<Stage> clone() const override { return std::make_unique<Biquads>(*this); }

  double prime(std::size_t channel, double level) override {
    fill_rows(0, cascade_rows(), channel, 0);
    if (anchored_) anchor_row()[channel] = level;
    const std::size_t first = anchored_ ? cascade_rows() : 0;
    fill_rows(first, cascade_rows(), channel, 0);
    return add_level(first, channel, level);
  }

  void process(const Block& block) override {
    const Kernels& kernels = simd::kernels();
    if (anchored_) return process_anchored(block);
    (single_ ? kernels.biquad_float32 : kernels.biquad)(block, args(0));
  }

  OfflinePlan offline_plan() const override {
    // The same ends as scipy.signal.sosfiltfilt.
    std::size_t zeros = 0, poles = 0;
    for (const Section& s : sections_) zeros += 1 + (s.b2 != 0), poles += 1 + (s.a2 != 0);
    return {.both_ways = true, .pad_frames = 3 * (std::max(zeros, poles) + 1)};
  }

  bool removes_baseline() const override { return removes_baseline_; }

 private:
  std::size_t cascade_rows() const { return sections_.size() * BiquadArgs::kRows; }
  double* anchor_row() { return row(2 * cascade_rows()); }
  BiquadArgs args(std::size_t first) { return {sections_.data(), sections_.size(), row(first)}; }

  // Adds what a constant input leaves in each section, and returns its output.
  double add_level(std::size_t first, std::size_t channel, double level) {
    for (const Section& section : sections_) {
      for (const int x : {BiquadArgs::kX1, BiquadArgs::kX2}) row(first + x)[channel] += level;
      level *= dc_gain(section);
      for (const int y : {BiquadArgs::kY1, BiquadArgs::kY2}) row(first + y)[channel] += level;
      first += BiquadArgs::kRows;
    }
    return level;
  }

  void process_anchored(Block block) {
    const Kernels& kernels = simd::kernels();
    if (block.position % kAnchorFrames == 0) anchor();
    kernels.biquad(block, args(cascade_rows()));
    kernels.shift(block, anchor_row(), -1);
    block.in = block.out;
    kernels.biquad_float32(block, args(0));
    kernels.shift(block, anchor_row(), dc_gain_);
  }

  // Sets the float32 state from the double twin. It is taken relative to the present level:
  // rounding at the size of raw counts would undo the anchoring within a few frames.
  void anchor() {
    std::copy_n(row(cascade_rows()), cascade_rows() * stride(), row(0));
    std::copy_n(row(BiquadArgs::kX1), stride(), anchor_row());
    for (std::size_t channel = 0; channel < channels(); ++channel) {
      add_level(0, channel, -anchor_row()[channel]);
    }
  }

  std::vector<Section> sections_;
  double dc_gain_ = 1;
  bool removes_baseline_;
  bool single_;
  bool anchored_;
};

}  // namespace

std::unique_ptr<Stage> make_biquads(std::size_t channels, const BiquadDesign& design) {
  return std::make_unique<Biquads>(channels, design);
}

}  // namespace ppg
