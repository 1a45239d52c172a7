// Two lanes of SSE4.2. See scalar.hpp for the meaning of each member.
#pragma once

#include <nmmintrin.h>

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace ppg::simd {

struct Sse42 {
  static constexpr std::size_t kLanes = 2;
  using Mask = __m128d;
  __m128d v;

  static Sse42 all(double value) { return {_mm_set1_pd(value)}; }
  static Sse42 load(const double* from) { return {_mm_loadu_pd(from)}; }
  void store(double* to) const { _mm_storeu_pd(to, v); }
  static void prefetch(const double* at) {
    _mm_prefetch(reinterpret_cast<const char*>(at), _MM_HINT_T0);
  }

  friend Sse42 operator+(Sse42 a, Sse42 b) { return {_mm_add_pd(a.v, b.v)}; }
  friend Sse42 operator-(Sse42 a, Sse42 b) { return {_mm_sub_pd(a.v, b.v)}; }
  friend Sse42 operator*(Sse42 a, Sse42 b) { return {_mm_mul_pd(a.v, b.v)}; }
  friend Sse42 operator/(Sse42 a, Sse42 b) { return {_mm_div_pd(a.v, b.v)}; }
  friend Sse42 min(Sse42 a, Sse42 b) { return {_mm_min_pd(a.v, b.v)}; }
  friend Sse42 max(Sse42 a, Sse42 b) { return {_mm_max_pd(a.v, b.v)}; }
  friend Sse42 abs(Sse42 a) { return {_mm_andnot_pd(_mm_set1_pd(-0.0), a.v)}; }
  friend Sse42 floor(Sse42 a) { return {_mm_floor_pd(a.v)}; }

  friend Mask operator<(Sse42 a, Sse42 b) { return _mm_cmplt_pd(a.v, b.v); }
  friend Sse42 select(Mask mask, Sse42 yes, Sse42 no) { return {_mm_blendv_pd(no.v, yes.v, mask)}; }
  static Mask both(Mask a, Mask b) { return _mm_and_pd(a, b); }
  static Mask either(Mask a, Mask b) { return _mm_or_pd(a, b); }
  static bool any(Mask mask) { return _mm_movemask_pd(mask) != 0; }

  struct Single {
    __m128 v;

    static Single all(double value) { return {_mm_set1_ps(static_cast<float>(value))}; }
    static Single load(const double* from) { return {_mm_cvtpd_ps(_mm_loadu_pd(from))}; }
    void store(double* to) const { _mm_storeu_pd(to, _mm_cvtps_pd(v)); }

    friend Single operator+(Single a, Single b) { return {_mm_add_ps(a.v, b.v)}; }
    friend Single operator-(Single a, Single b) { return {_mm_sub_ps(a.v, b.v)}; }
    friend Single operator*(Single a, Single b) { return {_mm_mul_ps(a.v, b.v)}; }
  };

  struct Sums {
    static constexpr std::size_t kLanes = 4;
    __m128i v;

    static Sums all(std::int32_t value) { return {_mm_set1_epi32(value)}; }
    static Sums load(const void* from) {
      return {_mm_loadu_si128(static_cast<const __m128i*>(from))};
    }
    static Sums widen(const void* from) {
      return {_mm_cvtepi16_epi32(_mm_loadl_epi64(static_cast<const __m128i*>(from)))};
    }
    void narrow(void* to) const {
      _mm_storel_epi64(static_cast<__m128i*>(to), _mm_packs_epi32(v, v));
    }

    static Sums pair(const std::int16_t* inputs) {
      std::int32_t both;
      std::memcpy(&both, inputs, sizeof both);
      return all(both);
    }
    static Sums products(const std::int16_t* weights, Sums pair) {
      return {_mm_madd_epi16(load(weights).v, pair.v)};
    }

    friend Sums operator+(Sums a, Sums b) { return {_mm_add_epi32(a.v, b.v)}; }
    friend Sums operator>>(Sums a, int bits) { return {_mm_srai_epi32(a.v, bits)}; }
    friend Sums max(Sums a, Sums b) { return {_mm_max_epi32(a.v, b.v)}; }
  };
};

}  // namespace ppg::simd
