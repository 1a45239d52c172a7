// Order statistics for every lane at once. Nothing here branches on the data.
#pragma once

#include "filters/block.hpp"

namespace ppg {

// Vectors that lie `step` doubles apart.
template <class Vec>
struct Column {
  double* first;
  std::size_t step = Vec::kLanes;

  Vec operator[](std::size_t i) const { return Vec::load(first + i * step); }
  void set(std::size_t i, Vec value) const { value.store(first + i * step); }
};

// Batcher's merge exchange, a sorting network for any count.
template <class Vec>
void sort_column(Column<Vec> values, std::size_t count) {
  std::size_t top = 1;
  while (2 * top < count) top *= 2;
  for (std::size_t p = top; p > 0; p /= 2) {
    for (std::size_t q = top, r = 0, d = p; d > 0; d = q - p, q /= 2, r = p) {
      // Every i whose bit p equals r.
      for (std::size_t i = r; i + d < count; i = (((i | p) + 1) & ~p) | r) {
        const Vec a = values[i], b = values[i + d];
        values.set(i, min(a, b));
        values.set(i + d, max(b, a));
      }
    }
  }
}

// Takes `leaving` out of sorted values and puts `entering` in.
template <class Vec>
void replace_sorted(Column<Vec> sorted, std::size_t count, Vec leaving, Vec entering) {
  Vec here = sorted[0], floor_value = entering;
  for (std::size_t i = 0; i + 1 < count; ++i) {
    const Vec next = sorted[i + 1], kept = select(here < leaving, here, next);
    sorted.set(i, min(floor_value, kept));
    floor_value = max(kept, entering);
    here = next;
  }
  sorted.set(count - 1, floor_value);
}

template <class Vec>
Vec median_of_sorted(Column<Vec> sorted, std::size_t count) {
  return (sorted[(count - 1) / 2] + sorted[count / 2]) * Vec::all(0.5);
}

}  // namespace ppg
