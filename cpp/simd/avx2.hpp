// Four lanes of AVX2. See scalar.hpp for the meaning of each member.
#pragma once

#include <immintrin.h>

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace ppg::simd {

struct Avx2 {
  static constexpr std::size_t kLanes = 4;
  using Mask = __m256d;
  __m256d v;

  static Avx2 all(double value) { return {_mm256_set1_pd(value)}; }
  static Avx2 load(const double* from) { return {_mm256_loadu_pd(from)}; }
  void store(double* to) const { _mm256_storeu_pd(to, v); }
  static void prefetch(const double* at) {
    _mm_prefetch(reinterpret_cast<const char*>(at), _MM_HINT_T0);
  }

  friend Avx2 operator+(Avx2 a, Avx2 b) { return {_mm256_add_pd(a.v, b.v)}; }
  friend Avx2 operator-(Avx2 a, Avx2 b) { return {_mm256_sub_pd(a.v, b.v)}; }
  friend Avx2 operator*(Avx2 a, Avx2 b) { return {_mm256_mul_pd(a.v, b.v)}; }
  friend Avx2 operator/(Avx2 a, Avx2 b) { return {_mm256_div_pd(a.v, b.v)}; }
  friend Avx2 min(Avx2 a, Avx2 b) { return {_mm256_min_pd(a.v, b.v)}; }
  friend Avx2 max(Avx2 a, Avx2 b) { return {_mm256_max_pd(a.v, b.v)}; }
  friend Avx2 abs(Avx2 a) { return {_mm256_andnot_pd(_mm256_set1_pd(-0.0), a.v)}; }
  friend Avx2 floor(Avx2 a) { return {_mm256_floor_pd(a.v)}; }

  friend Mask operator<(Avx2 a, Avx2 b) { return _mm256_cmp_pd(a.v, b.v, _CMP_LT_OQ); }
  friend Avx2 select(Mask mask, Avx2 yes, Avx2 no) { return {_mm256_blendv_pd(no.v, yes.v, mask)}; }
  static Mask both(Mask a, Mask b) { return _mm256_and_pd(a, b); }
  static Mask either(Mask a, Mask b) { return _mm256_or_pd(a, b); }
  static bool any(Mask mask) { return _mm256_movemask_pd(mask) != 0; }

  struct Single {
    __m128 v;

    static Single all(double value) { return {_mm_set1_ps(static_cast<float>(value))}; }
    static Single load(const double* from) { return {_mm256_cvtpd_ps(_mm256_loadu_pd(from))}; }
    void store(double* to) const { _mm256_storeu_pd(to, _mm256_cvtps_pd(v)); }

    friend Single operator+(Single a, Single b) { return {_mm_add_ps(a.v, b.v)}; }
    friend Single operator-(Single a, Single b) { return {_mm_sub_ps(a.v, b.v)}; }
    friend Single operator*(Single a, Single b) { return {_mm_mul_ps(a.v, b.v)}; }
  };

  struct Sums {
    static constexpr std::size_t kLanes = 8;
    __m256i v;

    static Sums all(std::int32_t value) { return {_mm256_set1_epi32(value)}; }
    static Sums load(const void* from) {
      return {_mm256_loadu_si256(static_cast<const __m256i*>(from))};
    }
    static Sums widen(const void* from) {
      return {_mm256_cvtepi16_epi32(_mm_loadu_si128(static_cast<const __m128i*>(from)))};
    }
    void narrow(void* to) const {
      const __m128i low = _mm256_castsi256_si128(v), high = _mm256_extracti128_si256(v, 1);
      _mm_storeu_si128(static_cast<__m128i*>(to), _mm_packs_epi32(low, high));
    }

    static Sums pair(const std::int16_t* inputs) {
      std::int32_t both;
      std::memcpy(&both, inputs, sizeof both);
      return all(both);
    }
    static Sums products(const std::int16_t* weights, Sums pair) {
      return {_mm256_madd_epi16(load(weights).v, pair.v)};
    }

    friend Sums operator+(Sums a, Sums b) { return {_mm256_add_epi32(a.v, b.v)}; }
    friend Sums operator>>(Sums a, int bits) { return {_mm256_srai_epi32(a.v, bits)}; }
    friend Sums max(Sums a, Sums b) { return {_mm256_max_epi32(a.v, b.v)}; }
  };
};

}  // namespace ppg::simd
