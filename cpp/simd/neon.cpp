#include "simd/targets.hpp"

#ifdef PPG_ARM64
#include "filters/kernels.hpp"
#include "simd/neon.hpp"

constinit const ppg::Kernels ppg::simd::kNeonKernels = ppg::kernels_for<ppg::simd::Neon>();
#endif
