// The reference vector type, one lane wide. The others have the same members and the same results.
#pragma once

#include <cmath>
#include <cstddef>

namespace ppg::simd {

struct Scalar {
  static constexpr std::size_t kLanes = 1;
  using Mask = bool;
  double v;

  static Scalar all(double value) { return {value}; }
  static Scalar load(const double* from) { return {*from}; }
  void store(double* to) const { *to = v; }
  static void prefetch(const double*) {}  // a hint, which a type may ignore

  friend Scalar operator+(Scalar a, Scalar b) { return {a.v + b.v}; }
  friend Scalar operator-(Scalar a, Scalar b) { return {a.v - b.v}; }
  friend Scalar operator*(Scalar a, Scalar b) { return {a.v * b.v}; }
  friend Scalar operator/(Scalar a, Scalar b) { return {a.v / b.v}; }
  // A tie, such as 0 against -0, gives b.
  friend Scalar min(Scalar a, Scalar b) { return {a.v < b.v ? a.v : b.v}; }
  friend Scalar max(Scalar a, Scalar b) { return {a.v > b.v ? a.v : b.v}; }
  friend Scalar abs(Scalar a) { return {std::fabs(a.v)}; }
  friend Scalar floor(Scalar a) { return {std::floor(a.v)}; }
  friend Scalar sqrt(Scalar a) { return {std::sqrt(a.v)}; }  // only this type needs it

  friend Mask operator<(Scalar a, Scalar b) { return a.v < b.v; }
  friend Scalar select(Mask mask, Scalar yes, Scalar no) { return mask ? yes : no; }
  static Mask both(Mask a, Mask b) { return a && b; }
  static Mask either(Mask a, Mask b) { return a || b; }
  static bool any(Mask mask) { return mask; }

  // As many lanes in float32. Memory always holds doubles.
  struct Single {
    float v;

    static Single all(double value) { return {static_cast<float>(value)}; }
    static Single load(const double* from) { return all(*from); }
    void store(double* to) const { *to = v; }

    friend Single operator+(Single a, Single b) { return {a.v + b.v}; }
    friend Single operator-(Single a, Single b) { return {a.v - b.v}; }
    friend Single operator*(Single a, Single b) { return {a.v * b.v}; }
  };
};

}  // namespace ppg::simd
