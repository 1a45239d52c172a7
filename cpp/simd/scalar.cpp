#include "simd/scalar.hpp"

#include "filters/kernels.hpp"
#include "simd/targets.hpp"

constinit const ppg::Kernels ppg::simd::kScalarKernels = ppg::kernels_for<ppg::simd::Scalar>();
