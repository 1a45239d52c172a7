// Every kernel, for one instruction set.
#pragma once

#include "filters/biquad_kernel.hpp"
#include "filters/ema_kernel.hpp"
#include "filters/kalman_kernel.hpp"
#include "filters/motion_alpha_kernel.hpp"
#include "filters/rows_kernel.hpp"
#include "filters/step_kernel.hpp"
#include "filters/wavelet_kernel.hpp"
#include "filters/window_kernel.hpp"
#include "network/dense_kernel.hpp"

namespace ppg {

template <class Args>
using Kernel = void (*)(const Block&, const Args&);

struct Kernels {
  bool (*usable)(const double* values, std::size_t count);
  void (*shift)(const Block&, const double* row, double factor);
  void (*add_removed)(const Block&, double* total);
  Kernel<StepArgs> step;
  Kernel<EmaArgs> ema, ema_float32, ema_q15;
  Kernel<MotionAlphaArgs> baseline_alpha, smoother_alpha;
  Kernel<BiquadArgs> biquad, biquad_float32;
  Kernel<KalmanArgs> kalman;
  Kernel<WaveletStreamArgs> wavelet, wavelet_q15;
  Kernel<FirArgs> fir;
  Kernel<MedianArgs> median;
  void (*dense)(const DenseArgs&);
};

template <class Vec>
constexpr Kernels kernels_for() {
  return {
      .usable = usable_kernel<Vec>,
      .shift = shift_kernel<Vec>,
      .add_removed = add_removed_kernel<Vec>,
      .step = step_kernel<Vec>,
      .ema = ema_kernel<Vec>,
      .ema_float32 = ema_float32_kernel<Vec>,
      .ema_q15 = ema_q15_kernel<Vec>,
      .baseline_alpha = baseline_alpha_kernel<Vec>,
      .smoother_alpha = smoother_alpha_kernel<Vec>,
      .biquad = biquad_kernel<Vec>,
      .biquad_float32 = biquad_kernel<Vec, typename Vec::Single>,
      .kalman = kalman_kernel<Vec>,
      .wavelet = wavelet_kernel<Vec, false>,
      .wavelet_q15 = wavelet_kernel<Vec, true>,
      .fir = fir_kernel<Vec>,
      .median = median_kernel<Vec>,
      .dense = dense_kernel<Vec>,
  };
}

}  // namespace ppg
