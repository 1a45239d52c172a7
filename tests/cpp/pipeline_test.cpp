// Takes the whole pipeline through its troubles, under the eyes of the sanitizers.
#include <algorithm>
#include <cmath>
#include <limits>

#include "harness.hpp"
#include "sample_stream.hpp"

namespace ppg::testing {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Each second from the 12th to the 25th brings a trouble of its own; the rest is clean.
void push_troubled(const Stream& stream, Pipeline& pipeline) {
  Noise noise;
  for (std::size_t i = 0; i < stream.frames(); ++i) {
    const int second = static_cast<int>(stream.times_s[i]);
    const double fraction = stream.times_s[i] - second;
    double stamp_s = stream.times_s[i] + (second >= 23 ? 1e8 : 0);
    Sample values{};
    std::copy_n(stream.frame(i), stream.sensor.channels, values.begin());

    if ((second == 12 && i % 2) || (second == 13 && fraction < 0.3) || second == 14) continue;
    if (second == 15) values[0] = kUnknown;
    if (second == 16) values.fill(i % 2 ? kInfinity : -1e300);
    if (second == 17) values.fill(0);
    if (second == 18) values.fill(1e20 * noise.next());
    if (second == 19) stamp_s = second;
    if (second == 20) stamp_s -= 5 * noise.next();
    if (second == 21 && i % 3 == 0) stamp_s = i % 2 ? kUnknown : kInfinity;

    const double shake_g = second == 24 ? noise.next() : second == 25 ? kUnknown : 0;
    const double axes_g[] = {shake_g, 0, 1 + shake_g};
    pipeline.push_acceleration(stamp_s, axes_g);
    if (fraction == 0) pipeline.push_temperature(stamp_s, {second == 15 ? kUnknown : 41.0, false});
    pipeline.push_frame(stamp_s, values.data());
  }
  pipeline.finish();
}

// The sample chain's corners hold for 100 Hz, so other rates only have their baseline removed.
std::unique_ptr<Pipeline> plain_pipeline(const Stream& stream) {
  const auto [channels, rate_hz] = std::pair(stream.sensor.channels, stream.sensor.rate_hz);
  StageChain::Stages stages;
  stages.push_back(
      make_ema(rate_hz, {.alpha = std::vector(channels, 3 / rate_hz), .subtract = true}));
  return pipeline_for(stream,
                      std::make_unique<StageChain>(channels, rate_hz, 0, std::move(stages)));
}

void check_recovery(const Output& output) {
  CHECK(!output.readings.empty());
  CHECK_NEAR(output.readings.back().hr_bpm, kPulseBpm, 2);
}

TEST(the_pipeline_recovers_from_every_trouble_at_its_limits_of_rate_and_channels) {
  for (const Stream& stream : {Stream(16, 10, 70), Stream(3, 100, 70), Stream(1, 2000, 70)}) {
    const auto pipeline = plain_pipeline(stream);
    push_troubled(stream, *pipeline);
    check_recovery(pipeline->output());
  }
}

TEST(the_offline_pipeline_recovers_too) {
  const Stream stream(2, 100, 70);
  const auto scout = plain_pipeline(stream), pipeline = plain_pipeline(stream);
  scout->remember();
  push_troubled(stream, *scout);
  pipeline->learn_from(*scout);
  push_troubled(stream, *pipeline);
  check_recovery(pipeline->output());
}

}  // namespace
}  // namespace ppg::testing
