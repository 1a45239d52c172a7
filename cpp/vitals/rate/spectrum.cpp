#include "vitals/rate/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace ppg {
namespace {

void butterflies(float* __restrict real_a, float* __restrict real_b, float* __restrict imaginary_a,
                 float* __restrict imaginary_b, const float* cosines, const float* sines,
                 std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) {
    const float real = real_a[k] - real_b[k], imaginary = imaginary_a[k] - imaginary_b[k];
    real_a[k] += real_b[k];
    imaginary_a[k] += imaginary_b[k];
    real_b[k] = real * cosines[k] + imaginary * sines[k];
    imaginary_b[k] = imaginary * cosines[k] - real * sines[k];
  }
}

// The last two stages, whose twiddles are 1 and -i.
void last_stages(float* __restrict re, float* __restrict im, std::size_t size) {
  for (std::size_t k = 0; k < size; k += 4) {
    const float r0 = re[k] + re[k + 2], r1 = re[k + 1] + re[k + 3];
    const float i0 = im[k] + im[k + 2], i1 = im[k + 1] + im[k + 3];
    const float r2 = re[k] - re[k + 2], r3 = im[k + 1] - im[k + 3];
    const float i2 = im[k] - im[k + 2], i3 = re[k + 3] - re[k + 1];
    re[k] = r0 + r1, re[k + 1] = r0 - r1, re[k + 2] = r2 + r3, re[k + 3] = r2 - r3;
    im[k] = i0 + i1, im[k + 1] = i0 - i1, im[k + 2] = i2 + i3, im[k + 3] = i2 - i3;
  }
}

}  // namespace

Spectrum::Spectrum(std::size_t size)
    : size_(size), cosines_(size), sines_(size), place_(size), real_(size), imaginary_(size) {
  for (std::size_t half = 1; half < size; half *= 2) {
    for (std::size_t k = 0; k < half; ++k) {
      const double angle = std::numbers::pi * static_cast<double>(k) / static_cast<double>(half);
      cosines_[half + k] = static_cast<float>(std::cos(angle));
      sines_[half + k] = static_cast<float>(std::sin(angle));
      place_[half + k] = place_[k] + size / 2 / half;
    }
  }
}

// Decimation in frequency, which leaves the bins in bit-reversed order.
void Spectrum::transform(std::span<const float> first, std::span<const float> second) {
  std::fill(std::copy(first.begin(), first.end(), real_.begin()), real_.end(), 0.0f);
  std::fill(std::copy(second.begin(), second.end(), imaginary_.begin()), imaginary_.end(), 0.0f);
  float *re = real_.data(), *im = imaginary_.data();
  for (std::size_t half = size_ / 2; half >= 4; half /= 2) {
    for (std::size_t at = 0; at < size_; at += 2 * half)
      butterflies(re + at, re + at + half, im + at, im + at + half, &cosines_[half], &sines_[half],
                  half);
  }
  last_stages(re, im, size_);
}

void Spectrum::add_powers(std::span<float> first, std::span<float> second) const {
  const auto power = [](float re, float im) { return 0.25f * (re * re + im * im); };
  for (std::size_t bin = 0; bin < first.size(); ++bin) {
    const std::size_t up = place_[bin], down = place_[(size_ - bin) & (size_ - 1)];
    first[bin] += power(real_[up] + real_[down], imaginary_[up] - imaginary_[down]);
    second[bin] += power(real_[up] - real_[down], imaginary_[up] + imaginary_[down]);
  }
}

}  // namespace ppg
