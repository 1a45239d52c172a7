// A cascade of Direct Form I sections, in double or float32.
#pragma once

#include "filters/block.hpp"

namespace ppg {

struct Section {
  double b0, b1, b2, a1, a2;
};

struct BiquadArgs {
  enum Row { kX1, kX2, kY1, kY2, kRows };

  const Section* sections;
  std::size_t count;
  double* state;  // kRows for each section
};

template <class Number>
struct Biquad {
  Number b0, b1, b2, a1, a2, x1, x2, y1, y2;

  static Biquad load(const Section& s, const double* state, std::size_t stride) {
    return {Number::all(s.b0),
            Number::all(s.b1),
            Number::all(s.b2),
            Number::all(s.a1),
            Number::all(s.a2),
            Number::load(state + BiquadArgs::kX1 * stride),
            Number::load(state + BiquadArgs::kX2 * stride),
            Number::load(state + BiquadArgs::kY1 * stride),
            Number::load(state + BiquadArgs::kY2 * stride)};
  }

  void store(double* state, std::size_t stride) const {
    x1.store(state + BiquadArgs::kX1 * stride);
    x2.store(state + BiquadArgs::kX2 * stride);
    y1.store(state + BiquadArgs::kY1 * stride);
    y2.store(state + BiquadArgs::kY2 * stride);
  }

  Number step(Number x) {
    // y1 comes last, as it is the one value that the previous frame has only just produced.
    const Number y = b0 * x + b1 * x1 + b2 * x2 - a2 * y2 - a1 * y1;
    x2 = x1, x1 = x, y2 = y1, y1 = y;
    return y;
  }
};

// Sections run two to a pass, so that one computes while the other waits for its last result.
template <class Vec, class Number = Vec>
void biquad_kernel(const Block& block, const BiquadArgs& args) {
  const Block b = block;
  const std::size_t section_size = BiquadArgs::kRows * b.stride;
  for (std::size_t lane = 0; lane < b.channels; lane += Vec::kLanes) {
    const double* in = b.in;
    for (std::size_t k = 0; k < args.count; k += 2, in = b.out) {
      double* state = args.state + k * section_size + lane;
      auto first = Biquad<Number>::load(args.sections[k], state, b.stride);
      if (k + 1 < args.count) {
        auto second = Biquad<Number>::load(args.sections[k + 1], state + section_size, b.stride);
        for (std::size_t i = 0, at = lane; i < b.frames; ++i, at += b.stride) {
          second.step(first.step(Number::load(in + at))).store(b.out + at);
        }
        second.store(state + section_size, b.stride);
      } else {
        for (std::size_t i = 0, at = lane; i < b.frames; ++i, at += b.stride) {
          first.step(Number::load(in + at)).store(b.out + at);
        }
      }
      first.store(state, b.stride);
    }
  }
}

}  // namespace ppg
