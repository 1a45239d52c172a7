// Writes numbers as printf would, several times as fast and whatever the locale.
#pragma once

#include <charconv>
#include <cmath>
#include <span>
#include <string>

namespace ppg {

// Returns a line for each value, which is empty for NaN. `is_fixed` chooses %f over %g.
inline std::string number_lines(std::span<const double> values, bool is_fixed, int precision) {
  const auto format = is_fixed ? std::chars_format::fixed : std::chars_format::general;
  std::string text;
  char cell[400];  // the largest double has 309 digits
  for (const double value : values) {
    if (!std::isnan(value)) {
      const auto [end, fault] = std::to_chars(cell, cell + sizeof cell, value, format, precision);
      if (fault == std::errc{}) text.append(cell, end);
    }
    text += '\n';
  }
  return text;
}

}  // namespace ppg
