// The reference vector type, one lane wide. The others have the same members and the same results.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>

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

  // Sums of products of 16-bit integers, for the networks. They wrap round, as vectors do.
  struct Sums {
    static constexpr std::size_t kLanes = 1;
    std::int32_t v;

    static Sums all(std::int32_t value) { return {value}; }
    static Sums load(const std::int32_t* from) { return {*from}; }
    static Sums widen(const std::int16_t* from) { return {*from}; }
    void narrow(std::int16_t* to) const {
      *to = static_cast<std::int16_t>(v < INT16_MIN ? INT16_MIN : v > INT16_MAX ? INT16_MAX : v);
    }

    // Each lane multiplies its own two weights by the same two inputs, and adds the products.
    static const std::int16_t* pair(const std::int16_t* inputs) { return inputs; }
    static Sums products(const std::int16_t* weights, const std::int16_t* pair) {
      return all(weights[0] * pair[0]) + all(weights[1] * pair[1]);
    }

    friend Sums operator+(Sums a, Sums b) {
      return {static_cast<std::int32_t>(std::int64_t{a.v} + b.v)};
    }
    friend Sums operator>>(Sums a, int bits) { return {a.v >> bits}; }
    friend Sums max(Sums a, Sums b) { return {a.v > b.v ? a.v : b.v}; }
  };
};

}  // namespace ppg::simd
