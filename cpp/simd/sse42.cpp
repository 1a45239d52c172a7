#include "simd/targets.hpp"

#ifdef PPG_X86_64
#include "filters/kernels.hpp"
#include "simd/sse42.hpp"

constinit const ppg::Kernels ppg::simd::kSse42Kernels = ppg::kernels_for<ppg::simd::Sse42>();
#endif
