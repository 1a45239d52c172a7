#include "simd/dispatch.hpp"

#include <atomic>

#include "simd/targets.hpp"

#if defined(PPG_X86_64) && defined(_MSC_VER)
#include <immintrin.h>
#include <intrin.h>
#endif

namespace ppg::simd {
namespace {

struct Path {
  std::string_view name;
  const Kernels* kernels;
  bool (*supported)();
};

bool always() { return true; }

#if defined(PPG_X86_64) && defined(_MSC_VER)
enum Register { kEax, kEbx, kEcx, kEdx };

int cpuid(int leaf, Register which) {
  int registers[4];
  __cpuidex(registers, leaf, 0);
  return registers[which];
}

bool has_sse42() { return cpuid(1, kEcx) & (1 << 20); }

bool has_avx2() {
  const bool system_saves_ymm = (cpuid(1, kEcx) & (1 << 27)) && (_xgetbv(0) & 6) == 6;
  return system_saves_ymm && cpuid(0, kEax) >= 7 && (cpuid(7, kEbx) & (1 << 5));
}
#elif defined(PPG_X86_64)
bool has_sse42() { return __builtin_cpu_supports("sse4.2"); }
bool has_avx2() { return __builtin_cpu_supports("avx2"); }
#endif

const Path kPaths[] = {
#ifdef PPG_X86_64
    {"AVX2", &kAvx2Kernels, has_avx2},
    {"SSE4.2", &kSse42Kernels, has_sse42},
#endif
#ifdef PPG_ARM64
    {"NEON", &kNeonKernels, always},
#endif
    {"scalar", &kScalarKernels, always},
};

const Path* fastest() {
  const Path* path = kPaths;
  while (!path->supported()) ++path;
  return path;
}

std::atomic<const Path*>& active() {
  static std::atomic<const Path*> path{fastest()};
  return path;
}

}  // namespace

std::vector<std::string_view> paths() {
  std::vector<std::string_view> names;
  for (const Path& path : kPaths) {
    if (path.supported()) names.push_back(path.name);
  }
  return names;
}

std::string_view active_path() { return active().load()->name; }

bool use_path(std::string_view name) {
  for (const Path& path : kPaths) {
    if (path.name == name && path.supported()) {
      active().store(&path);
      return true;
    }
  }
  return false;
}

const Kernels& kernels() { return *active().load()->kernels; }

}  // namespace ppg::simd
