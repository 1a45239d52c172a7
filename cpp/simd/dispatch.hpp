// Chooses the instruction set at run time. Every path gives the same bits, so any thread may
// change it at any moment.
#pragma once

#include <string_view>
#include <vector>

namespace ppg {
struct Kernels;
}

namespace ppg::simd {

// The paths that this processor can run, fastest first.
std::vector<std::string_view> paths();
std::string_view active_path();
// Returns false, and changes nothing, if the name is not among paths().
bool use_path(std::string_view name);

const Kernels& kernels();

}  // namespace ppg::simd
