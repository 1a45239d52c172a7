// A causal convolutional network that says, 25 times a second, what a trace shows.
// training/beat_model.py trains it, and docs/models.md describes it.
#pragma once

#include <vector>

#include "network/network.hpp"
#include "timing/history.hpp"

namespace ppg {

class BeatNetwork {
 public:
  // How many steps after a moment each verdict on it comes.
  static constexpr Slot kPromptSteps = 6, kLateSteps = 22;

  // Each is the logit of a probability.
  struct Verdict {
    double prompt = 0, late = 0;  // an upstroke lay within 80 ms of that moment
    double heart = 0;             // there has been a pulse for the last 2 s
    double upright = 0;           // and its systole points up
    double impostor = 0;          // the wave is regular, but no heart made it
  };

  BeatNetwork();
  Verdict step(const Row& inputs);

 private:
  std::vector<Row> rows_;  // for each layer, a ring of its latest inputs
  std::size_t steps_ = 0;
};

}  // namespace ppg
