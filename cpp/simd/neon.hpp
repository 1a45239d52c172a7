// Two lanes of NEON. See scalar.hpp for the meaning of each member.
#pragma once

#include <arm_neon.h>

#include <cstddef>
#include <cstdint>

namespace ppg::simd {

struct Neon {
  static constexpr std::size_t kLanes = 2;
  using Mask = uint64x2_t;
  float64x2_t v;

  static Neon all(double value) { return {vdupq_n_f64(value)}; }
  static Neon load(const double* from) { return {vld1q_f64(from)}; }
  void store(double* to) const { vst1q_f64(to, v); }
  static void prefetch(const double*) {}

  friend Neon operator+(Neon a, Neon b) { return {vaddq_f64(a.v, b.v)}; }
  friend Neon operator-(Neon a, Neon b) { return {vsubq_f64(a.v, b.v)}; }
  friend Neon operator*(Neon a, Neon b) { return {vmulq_f64(a.v, b.v)}; }
  friend Neon operator/(Neon a, Neon b) { return {vdivq_f64(a.v, b.v)}; }
  // NEON's own minimum and maximum treat -0 and NaN differently from x86.
  friend Neon min(Neon a, Neon b) { return select(a < b, a, b); }
  friend Neon max(Neon a, Neon b) { return select(b < a, a, b); }
  friend Neon abs(Neon a) { return {vabsq_f64(a.v)}; }
  friend Neon floor(Neon a) { return {vrndmq_f64(a.v)}; }

  friend Mask operator<(Neon a, Neon b) { return vcltq_f64(a.v, b.v); }
  friend Neon select(Mask mask, Neon yes, Neon no) { return {vbslq_f64(mask, yes.v, no.v)}; }
  static Mask both(Mask a, Mask b) { return vandq_u64(a, b); }
  static Mask either(Mask a, Mask b) { return vorrq_u64(a, b); }
  static bool any(Mask mask) { return vmaxvq_u32(vreinterpretq_u32_u64(mask)) != 0; }

  struct Single {
    float32x2_t v;

    static Single all(double value) { return {vdup_n_f32(static_cast<float>(value))}; }
    static Single load(const double* from) { return {vcvt_f32_f64(vld1q_f64(from))}; }
    void store(double* to) const { vst1q_f64(to, vcvt_f64_f32(v)); }

    friend Single operator+(Single a, Single b) { return {vadd_f32(a.v, b.v)}; }
    friend Single operator-(Single a, Single b) { return {vsub_f32(a.v, b.v)}; }
    friend Single operator*(Single a, Single b) { return {vmul_f32(a.v, b.v)}; }
  };

  struct Sums {
    static constexpr std::size_t kLanes = 4;
    int32x4_t v;

    static Sums all(std::int32_t value) { return {vdupq_n_s32(value)}; }
    static Sums load(const std::int32_t* from) { return {vld1q_s32(from)}; }
    static Sums widen(const std::int16_t* from) { return {vmovl_s16(vld1_s16(from))}; }
    void narrow(std::int16_t* to) const { vst1_s16(to, vqmovn_s32(v)); }

    static int16x4x2_t pair(const std::int16_t* inputs) { return vld2_dup_s16(inputs); }
    static Sums products(const std::int16_t* weights, int16x4x2_t pair) {
      const int16x4x2_t apart = vld2_s16(weights);
      return {vmlal_s16(vmull_s16(apart.val[0], pair.val[0]), apart.val[1], pair.val[1])};
    }

    friend Sums operator+(Sums a, Sums b) { return {vaddq_s32(a.v, b.v)}; }
    friend Sums operator>>(Sums a, int bits) { return {vshlq_s32(a.v, vdupq_n_s32(-bits))}; }
    friend Sums max(Sums a, Sums b) { return {vmaxq_s32(a.v, b.v)}; }
  };
};

}  // namespace ppg::simd
