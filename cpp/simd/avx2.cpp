#include "simd/targets.hpp"

#ifdef PPG_X86_64
#include "filters/kernels.hpp"
#include "simd/avx2.hpp"

constinit const ppg::Kernels ppg::simd::kAvx2Kernels = ppg::kernels_for<ppg::simd::Avx2>();
#endif
