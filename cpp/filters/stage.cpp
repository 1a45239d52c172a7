#include "filters/stage.hpp"

#include <bit>
#include <stdexcept>

namespace ppg {
namespace {

std::uint64_t mix(std::uint64_t hash, std::uint64_t value) {
  hash = (hash ^ value) * 0x100000001b3;
  return hash ^ (hash >> 32);
}

}  // namespace

std::uint64_t fingerprint(std::span<const double> values, std::uint64_t seed) {
  for (const double value : values) seed = mix(seed, std::bit_cast<std::uint64_t>(value));
  return seed;
}

Stage::Stage(std::string_view kind, std::size_t channels, std::size_t state_rows)
    : channels_(channels), identity_(mix(channels, state_rows)), state_(state_rows * stride()) {
  require(channels > 0, "a stage needs at least one channel");
  for (const char letter : kind) identity_ = mix(identity_, static_cast<unsigned char>(letter));
}

void Stage::fill_rows(std::size_t first, std::size_t count, std::size_t channel, double value) {
  for (std::size_t index = first; index < first + count; ++index) row(index)[channel] = value;
}

void require(bool condition, const char* rule) {
  if (!condition) throw std::invalid_argument(rule);
}

}  // namespace ppg
