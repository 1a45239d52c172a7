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

// The last two values of a signal, in two rows of the state.
template <class Number>
struct Past {
  Number last, before;

  static Past load(const double* row, std::size_t stride) {
    return {Number::load(row), Number::load(row + stride)};
  }
  void store(double* row, std::size_t stride) const { last.store(row), before.store(row + stride); }
  void push(Number value) { before = last, last = value; }
};

template <class Number>
struct Biquad {
  Number b0, b1, b2, a1, a2;

  static Biquad of(const Section& s) {
    return {Number::all(s.b0), Number::all(s.b1), Number::all(s.b2), Number::all(s.a1),
            Number::all(s.a2)};
  }

  // ys.last comes last, as it is the one value that the previous frame has only just produced.
  Number output(Number x, const Past<Number>& xs, const Past<Number>& ys) const {
    return b0 * x + b1 * xs.last + b2 * xs.before - a2 * ys.before - a1 * ys.last;
  }
};

// Runs N sections over one vector's lanes. One's past outputs are the next one's past inputs.
template <class Vec, class Number, int N>
void biquad_pass(const Block b, std::size_t lane, const Section* sections, double* state) {
  const auto row = [&](int section, int index) {
    return state + (section * BiquadArgs::kRows + index) * b.stride + lane;
  };
  Biquad<Number> biquads[N];
  Past<Number> past[N + 1] = {Past<Number>::load(row(0, BiquadArgs::kX1), b.stride)};
  for (int k = 0; k < N; ++k) {
    biquads[k] = Biquad<Number>::of(sections[k]);
    past[k + 1] = Past<Number>::load(row(k, BiquadArgs::kY1), b.stride);
  }
  const auto step = [&](std::size_t at) {
    Number x = Number::load(b.in + at);
    for (int k = 0; k < N; ++k) {
      const Number y = biquads[k].output(x, past[k], past[k + 1]);
      past[k].push(x);
      x = y;
    }
    past[N].push(x);
    x.store(b.out + at);
  };
  // Over two frames, the past values trade registers instead of being moved.
  std::size_t at = lane;
  for (std::size_t pairs = b.frames / 2; pairs > 0; --pairs, at += 2 * b.stride) {
    prefetch_next<Vec>(b, at);
    step(at);
    step(at + b.stride);
  }
  if (b.frames % 2) step(at);
  for (int k = 0; k < N; ++k) {
    past[k].store(row(k, BiquadArgs::kX1), b.stride);
    past[k + 1].store(row(k, BiquadArgs::kY1), b.stride);
  }
}

// Sections run two to a pass, so that one computes while the other waits for its last result.
template <class Vec, class Number = Vec>
void biquad_kernel(const Block& block, const BiquadArgs& args) {
  for (std::size_t lane = 0; lane < block.channels; lane += Vec::kLanes) {
    Block b = block;
    for (std::size_t k = 0; k < args.count; k += 2, b.in = b.out) {
      double* state = args.state + k * BiquadArgs::kRows * b.stride;
      if (k + 1 < args.count) {
        biquad_pass<Vec, Number, 2>(b, lane, args.sections + k, state);
      } else {
        biquad_pass<Vec, Number, 1>(b, lane, args.sections + k, state);
      }
    }
  }
}

}  // namespace ppg
