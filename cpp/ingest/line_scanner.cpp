#include "ingest/line_scanner.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <limits>
#include <utility>

namespace ppg {
namespace {

constexpr int kExactDigits = 15;  // so many fit a double
constexpr int kMostDigits = 40;
constexpr std::array<double, 23> kExactPowers = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                 1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

bool has_value(Step kind) { return kind >= Step::kNumber; }

class Cursor {
 public:
  Cursor(const char* at, const char* end) : at_(at), end_(end) {}

  const char* at() const { return at_; }
  bool is_at_line_end() const { return peek() == '\n'; }

  bool take(const PatternStep& step, double*& out) {
    const char mark = step.text.empty() ? '\0' : step.text.front();
    switch (step.kind) {
      case Step::kText:
        return take(std::string_view(step.text));
      case Step::kBlanks:
        return skip(" \t", true);
      case Step::kPadding:
        skip(step.text, true);
        return true;
      case Step::kCell:
        return cell(step.text);
      case Step::kOptional:
        if (peek() != '-' && !is_digit()) {
          *out++ = std::numeric_limits<double>::quiet_NaN();
          return true;
        }
        [[fallthrough]];
      case Step::kNumber:
        return number(mark, *out++);
      case Step::kClock:
        return clock(*out++);
      case Step::kFraction:
        return fraction(mark, *out++);
    }
    return false;
  }

 private:
  char peek() const { return at_ < end_ ? *at_ : '\n'; }
  bool is_digit() const { return peek() >= '0' && peek() <= '9'; }

  bool take(char wanted) {
    if (at_ == end_ || *at_ != wanted) return false;
    ++at_;
    return true;
  }

  bool take(std::string_view wanted) {
    if (wanted.size() == 1) return take(wanted.front());
    if (!std::string_view(at_, end_).starts_with(wanted)) return false;
    at_ += wanted.size();
    return true;
  }

  // Passes over what is among `characters`, or what is not, and tells whether there was any.
  bool skip(std::string_view characters, bool among) {
    const char* start = at_;
    for (; !is_at_line_end(); ++at_) {
      bool found = false;
      for (const char each : characters) found |= each == *at_;
      if (found != among) break;
    }
    return at_ != start;
  }

  bool cell(std::string_view stops) {
    if (peek() != '"') return skip(stops, false) || stops.front() != ' ';
    while (take('"')) {
      skip("\"", false);
      if (!take('"')) return false;
    }
    return true;
  }

  int digits(std::uint64_t& value) {
    // Local copies stay in registers, which the members cannot: a char may alias them.
    const char* at = at_;
    std::uint64_t sum = value;
    for (const char* const end = end_; at < end && *at >= '0' && *at <= '9'; ++at) {
      sum = 10 * sum + static_cast<std::uint64_t>(*at - '0');
    }
    value = sum;
    const std::ptrdiff_t count = at - std::exchange(at_, at);
    return static_cast<int>(std::min<std::ptrdiff_t>(count, kMostDigits + 1));
  }

  bool short_number(int most_digits, double& out) {
    std::uint64_t value = 0;
    const int count = digits(value);
    out = static_cast<double>(static_cast<std::int64_t>(value));
    return count > 0 && count <= most_digits;
  }

  bool clock(double& out) {
    double hours = 0, minutes = 0, seconds = 0;
    const bool fits = short_number(2, hours) && take(':') && short_number(2, minutes) &&
                      take(':') && short_number(2, seconds);
    out = 3600 * hours + 60 * minutes + seconds;
    return fits;
  }

  bool fraction(char mark, double& out) {
    out = 0;
    if (!take(mark)) return true;
    const char* start = at_;
    if (!short_number(12, out)) return false;
    out /= kExactPowers[static_cast<std::size_t>(at_ - start)];
    return true;
  }

  bool number(char mark, double& out) {
    const bool is_negative = take('-');
    const char* start = at_;
    std::uint64_t mantissa = 0;
    const int wholes = digits(mantissa);
    const int decimals = mark != '\0' && take(mark) ? digits(mantissa) : 0;
    if (wholes == 0 || wholes + decimals > kMostDigits) return false;
    const char* stop = at_;
    int exponent = -decimals;
    if (mark != '\0' && (take('e') || take('E'))) {
      const bool is_small = !take('+') && take('-');
      double power = 0;
      if (!short_number(3, power)) return false;
      exponent += static_cast<int>(is_small ? -power : power);
    }
    const auto size = static_cast<std::size_t>(std::abs(exponent));
    if (wholes + decimals <= kExactDigits && size < kExactPowers.size()) {
      // Both operands are exact, so the result is rounded correctly (Clinger, 1990).
      const auto exact = static_cast<double>(mantissa);
      out = exponent < 0 ? exact / kExactPowers[size] : exact * kExactPowers[size];
    } else {
      std::string plain(start, stop);  // without its mark, which strtod takes from the locale
      std::erase(plain, mark);
      out = std::strtod((plain + 'e' + std::to_string(exponent)).c_str(), nullptr);
    }
    if (is_negative) out = -out;
    return true;
  }

  const char* at_;
  const char* end_;
};

}  // namespace

Scan scan_lines(std::string_view text, const std::vector<PatternStep>& pattern) {
  Scan scan;
  std::int64_t lines_in_match = 1;
  for (const PatternStep& step : pattern) {
    scan.width += has_value(step.kind);
    if (step.kind == Step::kText) lines_in_match += std::ranges::count(step.text, '\n');
  }
  const auto most = static_cast<std::size_t>(std::ranges::count(text, '\n')) + 1;
  scan.values.reserve(most * scan.width);
  scan.lines.reserve(most);
  std::vector<double> row(scan.width);
  const char* const end = text.data() + text.size();
  std::int64_t line = 0;
  for (const char* start = text.data(); start < end;) {
    Cursor cursor(start, end);
    double* out = row.data();
    const auto fits = [&](const PatternStep& step) { return cursor.take(step, out); };
    if (std::ranges::all_of(pattern, fits) && cursor.is_at_line_end()) {
      for (const double value : row) scan.values.push_back(value);
      scan.lines.push_back(line);
      line += lines_in_match;
      start = cursor.at();
    } else {
      ++line;
      start = std::find(start, end, '\n');
    }
    if (start < end) ++start;
  }
  return scan;
}

}  // namespace ppg
