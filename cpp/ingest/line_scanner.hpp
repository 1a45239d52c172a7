// Reads the numbers out of lines that all have one pattern. Python reads whatever does not fit.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace ppg {

// The values match Step in ppgmonitor/formats/tables/scanning.py.
enum class Step : int {
  kText,      // exactly `text`
  kBlanks,    // at least one space or tab
  kPadding,   // any of the characters in `text`, or none
  kCell,      // anything up to one of the characters in `text`, or anything in quotes
  kNumber,    // with the decimal mark in `text`; a whole number if that is empty
  kOptional,  // the same, or nothing, which gives NaN
  kClock,     // h:m:s in seconds
  kFraction,  // the mark in `text` and digits, or nothing, which gives 0
};

struct PatternStep {
  Step kind;
  std::string text;
};

struct Scan {
  std::size_t width = 0;
  std::vector<double> values;       // `width` for each match
  std::vector<std::int64_t> lines;  // where each match starts, from 0
};

// Tries `pattern` at the start of each line. A match may span lines, and ends with a whole one.
Scan scan_lines(std::string_view text, const std::vector<PatternStep>& pattern);

}  // namespace ppg
