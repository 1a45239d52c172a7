// Chains for tests, at 100 Hz. Their coefficients are literals, the same on every processor.
#pragma once

#include <memory>

#include "filters/stage_chain.hpp"
#include "filters/stages.hpp"

namespace ppg::testing {

inline constexpr double kChainRateHz = 100;

// Butterworth, fourth order, 8 Hz.
inline BiquadDesign low_pass() {
  return {.sections = {{0.04293, 0.08586, 0.04293, -1.21281, 0.38453},
                       {0.05224, 0.10448, 0.05224, -1.47980, 0.68876}}};
}

template <class... Stages>
std::unique_ptr<StageChain> chain_of(std::size_t channels, double delay_s, Stages... stages) {
  StageChain::Stages all;
  (all.push_back(std::move(stages)), ...);
  return std::make_unique<StageChain>(channels, kChainRateHz, delay_s, std::move(all));
}

// Much like the default preset.
inline std::unique_ptr<StageChain> pulse_chain(std::size_t channels) {
  return chain_of(channels, 0.06, make_step_remover(channels, kChainRateHz, 6),
                  make_ema(kChainRateHz, {.alpha = std::vector(channels, 0.031), .subtract = true}),
                  make_ema(kChainRateHz, {.alpha = std::vector(channels, 0.395)}),
                  make_biquads(channels, low_pass()));
}

}  // namespace ppg::testing
