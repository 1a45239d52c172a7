// The kernel tables that this processor family has. Each is compiled in a file of its own.
#pragma once

#if defined(__x86_64__) || defined(_M_X64)
#define PPG_X86_64
#elif defined(__aarch64__) || defined(_M_ARM64)
#define PPG_ARM64
#endif

namespace ppg {
struct Kernels;
}

namespace ppg::simd {

extern const Kernels kScalarKernels;
#ifdef PPG_X86_64
extern const Kernels kSse42Kernels;
extern const Kernels kAvx2Kernels;
#endif
#ifdef PPG_ARM64
extern const Kernels kNeonKernels;
#endif

}  // namespace ppg::simd
