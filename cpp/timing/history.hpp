// The latest values of a series, addressed by their place in the whole series.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace ppg {

using Slot = std::int64_t;

template <class Value, std::size_t kSize>
class History {
  static_assert((kSize & (kSize - 1)) == 0, "the size must be a power of two");

 public:
  Value& operator[](Slot slot) { return values_[static_cast<std::size_t>(slot) & (kSize - 1)]; }
  const Value& operator[](Slot slot) const {
    return values_[static_cast<std::size_t>(slot) & (kSize - 1)];
  }
  void fill(const Value& value) { values_.fill(value); }

 private:
  std::array<Value, kSize> values_{};
};

// std::floor is a library call on the oldest x86 processors, and this runs for every frame.
inline Slot slot_below(double place) {
  const auto whole = static_cast<Slot>(place);
  return whole - (place < static_cast<double>(whole));
}

}  // namespace ppg
