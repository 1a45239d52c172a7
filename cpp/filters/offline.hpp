// Runs a stage over a whole signal, with no delay.
#pragma once

#include <vector>

#include "filters/stage.hpp"

namespace ppg {

// `rows` has the stage's stride and only usable samples; `motion_g` has a value for each row.
std::vector<double> run_offline(const Stage& stage, const std::vector<double>& rows,
                                const std::vector<double>& motion_g);

}  // namespace ppg
