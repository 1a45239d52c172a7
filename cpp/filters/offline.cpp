#include "filters/offline.hpp"

#include <algorithm>

namespace ppg {
namespace {

using Rows = std::vector<double>;

// Mirrors up to `pad` rows beyond each end; a signal too short for that goes on level.
Rows padded(const Rows& rows, std::size_t stride, std::size_t pad, bool mirror_values) {
  const std::size_t last = rows.size() / stride - 1;
  Rows result(rows.size() + 2 * pad * stride);
  std::copy(rows.begin(), rows.end(), result.data() + pad * stride);
  const auto mirror = [&](std::size_t to, std::size_t end, std::size_t from) {
    for (std::size_t lane = 0; lane < stride; ++lane) {
      const double value = rows[from * stride + lane];
      result[to * stride + lane] = mirror_values ? 2 * rows[end * stride + lane] - value : value;
    }
  };
  for (std::size_t i = 1; i <= pad; ++i) {
    mirror(pad - i, 0, std::min(i, last));
    mirror(pad + last + i, last, last - std::min(i, last));
  }
  return result;
}

void reverse_rows(Rows& rows, std::size_t stride) {
  for (double *a = rows.data(), *b = a + rows.size() - stride; a < b; a += stride, b -= stride) {
    std::swap_ranges(a, a + stride, b);
  }
}

void run_forward(const Stage& design, Rows& rows, const Rows& motion_g) {
  const auto stage = design.clone();
  const std::size_t channels = stage->channels(), stride = stride_for(channels);
  std::fill(stage->state().begin(), stage->state().end(), 0.0);
  for (std::size_t channel = 0; channel < channels; ++channel) stage->prime(channel, rows[channel]);
  Rows out(kChunkFrames * stride);
  for (std::size_t first = 0; first < motion_g.size(); first += kChunkFrames) {
    const std::size_t count = std::min(kChunkFrames, motion_g.size() - first);
    double* in = rows.data() + first * stride;
    stage->process({count, channels, stride, first, in, out.data(), motion_g.data() + first});
    std::copy_n(out.data(), count * stride, in);
  }
}

}  // namespace

Rows run_offline(const Stage& stage, const Rows& rows, const Rows& motion_g) {
  const OfflinePlan plan = stage.offline_plan();
  const std::size_t stride = stride_for(stage.channels());
  const std::size_t pad = std::max(std::min(plan.pad_frames, motion_g.size() - 1), plan.latency);
  Rows result = padded(rows, stride, pad, plan.mirror_values);
  Rows motion = padded(motion_g, 1, pad, false);
  run_forward(stage, result, motion);
  if (plan.both_ways) {
    reverse_rows(result, stride);
    reverse_rows(motion, 1);
    run_forward(stage, result, motion);
    reverse_rows(result, stride);
  }
  result.erase(result.begin(), result.begin() + (pad + plan.latency) * stride);
  result.resize(rows.size());
  return result;
}

}  // namespace ppg
