// Power spectra of short, zero-padded windows.
#pragma once

#include <span>
#include <vector>

namespace ppg {

class Spectrum {
 public:
  // `size` is a power of two; bin k lies at k / size of the sample rate.
  explicit Spectrum(std::size_t size);

  // Transforms two real windows at once. Either may be empty.
  void transform(std::span<const float> first, std::span<const float> second);
  // Adds the lowest bins of their powers to two sums, which may be the same.
  void add_powers(std::span<float> first, std::span<float> second) const;

 private:
  std::size_t size_;
  std::vector<float> cosines_, sines_;  // the stage with half-length h starts at index h
  std::vector<std::size_t> place_;      // where each bin ends up
  std::vector<float> real_, imaginary_;
};

}  // namespace ppg
