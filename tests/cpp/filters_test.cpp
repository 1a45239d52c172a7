// What every stage promises. The Python tests hold the results to independent references.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <limits>

#include "filters/chain_switch.hpp"
#include "filters/kernels.hpp"
#include "harness.hpp"
#include "noise.hpp"
#include "sample_chains.hpp"
#include "simd/dispatch.hpp"
#include "simd/scalar.hpp"
#include "vitals/beats/beat_network.hpp"

namespace ppg::testing {
namespace {

using Values = std::vector<double>;
constexpr std::size_t kFrames = 1500;
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

// Raw counts with a pulse, a step, a flat stretch and missing samples.
struct Run {
  std::size_t channels;
  Values input, motion_g, output;  // the output is filtered, then baseline

  explicit Run(std::size_t count) : channels(count), output(2 * kFrames * count) {
    Noise noise;
    for (std::size_t i = 0; i < kFrames; ++i) {
      const double phase = static_cast<double>(i % 80) / 80, level = i < 600 ? 20000 : 29000;
      for (std::size_t c = 0; c < channels; ++c) {
        const double pulse = 4000 * phase * (1 - phase) * (1 - phase) + 20 * noise.next();
        const bool missing = (c == 0 && i < 5) || (c == 1 && i / 10 == 30);
        input.push_back(missing ? kNan : i / 200 == 6 ? 0 : level + pulse);
      }
      motion_g.push_back(i < 800 ? kNan : noise.next());
    }
  }

  ChainBlock block(std::size_t first = 0, std::size_t end = kFrames) {
    const ChainBlock all{kFrames, input.data(), motion_g.data(), output.data(),
                         output.data() + input.size()};
    return all.slice(first, end - first, channels);
  }

  void in_pieces(Chain& chain, std::size_t first, std::size_t end, std::size_t piece) {
    for (; first < end; first += piece) chain.process(block(first, std::min(first + piece, end)));
  }

  std::uint64_t digest() const { return fingerprint(output, 0); }
};

WaveletDesign lifting(bool soft, std::size_t sliding, bool q15) {
  return {.steps = {{true, 0, 0, -0.3125}, {false, -1, 0.25, 0.75}, {true, -2, 0.125, -0.5}},
          .levels = 3,
          .level_gain = 1.19,
          .threshold_per_median = 5.2,
          .soft = soft,
          .sliding = sliding,
          .window = 200,
          .hop = 50,
          .taper = {0.25, 0.5, 0.75},
          .q15 = q15};
}

// One chain for each kernel.
std::vector<std::unique_ptr<Chain>> every_chain(std::size_t channels) {
  std::vector<std::unique_ptr<Chain>> chains;
  const auto add = [&](auto stage) { chains.push_back(chain_of(channels, 0, std::move(stage))); };
  chains.push_back(pulse_chain(channels));
  for (const Precision precision : {Precision::kFloat64, Precision::kFloat32, Precision::kQ15}) {
    for (const bool subtract : {false, true}) {
      add(make_ema(kChainRateHz, {Values(channels, 0.05), subtract, 0.2, precision}));
    }
  }
  for (const bool anchored : {false, true}) {
    BiquadDesign design{low_pass().sections, false, Precision::kFloat32, anchored};
    design.sections.push_back(design.sections[0]);
    add(make_biquads(channels, design));
  }
  add(make_kalman(channels, kChainRateHz, {}));
  if (channels > 1) {
    add(make_kalman(channels, kChainRateHz,
                    {.pair = {{channels - 1, 0}}, .pulse_coupling = 0.9, .noise_coupling = 0.3}));
  }
  add(make_wavelet(channels, lifting(true, 0, false)));
  add(make_wavelet(channels, lifting(false, 32, false)));
  add(make_wavelet(channels, lifting(true, 128, true)));
  add(make_fir(channels, {0.1, 0.4, 0.4, 0.1}));
  add(make_median(channels, 21));
  return chains;
}

std::uint64_t digest_of_beat_network(std::uint64_t digest) {
  Noise noise;
  BeatNetwork network;
  for (int step = 0; step < 200; ++step) {
    Row row;
    for (auto& input : row) input = to_activation(8 * noise.next() - 4);
    const auto [prompt, late, heart, upright, impostor] = network.step(row);
    digest = fingerprint(std::vector{prompt, late, heart, upright, impostor}, digest);
  }
  return digest;
}

std::uint64_t digest_of_everything() {
  std::uint64_t digest = 0;
  for (const std::size_t channels : {1, 3, 8}) {
    for (const auto& chain : every_chain(channels)) {
      Run run(channels);
      chain->process(run.block());
      for (const double value : run.output) CHECK(std::isfinite(value));
      digest = fingerprint(run.output, digest);
      chain->process_offline(run.block());
      digest = fingerprint(run.output, digest);
    }
  }
  return digest_of_beat_network(digest);
}

// The digests are printed, so that they can be compared between processors too.
TEST(every_simd_path_gives_the_same_bits) {
  const std::uint64_t expected = digest_of_everything();
  for (const std::string_view path : simd::paths()) {
    CHECK(simd::use_path(path) && simd::active_path() == path);
    const std::uint64_t digest = digest_of_everything();
    std::printf("digest %016llx %s\n", static_cast<unsigned long long>(digest), path.data());
    CHECK(digest == expected);
  }
  CHECK(!simd::use_path("MMX"));
  simd::use_path(simd::paths().front());
}

TEST(stages_stream_in_any_pieces_without_allocating) {
  for (const std::size_t channels : {2, 4}) {
    for (const auto& chain : every_chain(channels)) {
      Run whole(channels), cut(channels);
      chain->clone()->process(whole.block());
      for (const std::size_t piece : {1, 37}) {
        const std::size_t before = allocations();
        chain->reset();
        cut.in_pieces(*chain, 0, kFrames, piece);
        CHECK(allocations() == before);
        CHECK(cut.digest() == whole.digest());
      }
    }
  }
}

TEST(a_saved_state_carries_on_and_a_damaged_one_is_refused) {
  for (const auto& chain : every_chain(3)) {
    Run first(3);
    chain->process(first.block(0, 700));
    Run second = first;
    Values state = chain->save();
    const auto twin = chain->clone();
    CHECK(twin->restore(state));
    state[state.size() / 2] += 1;
    CHECK(!twin->restore(state) && !twin->restore({}));
    chain->process(first.block(700));
    twin->process(second.block(700));
    CHECK(first.digest() == second.digest());
  }
}

TEST(switching_chains_does_not_depend_on_the_pieces_nor_allocate_while_streaming) {
  const auto switched = [](std::size_t piece) {
    ChainSwitch chain(pulse_chain(3));
    Run run(3);
    std::size_t done = 0;
    for (auto& next : every_chain(3)) {
      const std::size_t end = done + (done % 3 ? 20 : 130), before = allocations();
      run.in_pieces(chain, done, end, piece);
      CHECK(allocations() == before);
      chain.switch_to(std::move(next));
      done = end;
    }
    run.in_pieces(chain, done, kFrames, piece);
    return run.digest();
  };
  CHECK(switched(1) == switched(kFrames));
  CHECK(switched(7) == switched(kFrames));
}

TEST(a_flat_line_leaves_no_denormal_state) {
  const auto chain = pulse_chain(1);
  Run run(1);
  chain->process(run.block(0, 500));
  std::fill(run.input.begin(), run.input.end(), 0.0);
  for (int repeat = 0; repeat < 30; ++repeat) chain->process(run.block());
  for (const double value : chain->save()) CHECK(std::fpclassify(value) != FP_SUBNORMAL);
}

TEST(a_missing_sample_is_seen_at_any_place_and_any_alignment) {
  for (const std::string_view path : simd::paths()) {
    simd::use_path(path);
    for (const std::size_t count : {4, 16, 20, 44}) {
      for (std::size_t first = 1; first <= kMaxLanes; ++first) {
        for (std::size_t bad = 0; bad <= first + count; ++bad) {
          Values values(first + count + 1);
          values[bad] = kNan;
          const bool outside = bad < first || bad == first + count;
          CHECK(simd::kernels().usable(&values[first], count) == outside);
        }
      }
    }
  }
  simd::use_path(simd::paths().front());
}

TEST(the_sorting_network_sorts_any_count) {
  Noise noise;
  for (std::size_t count = 1; count < 140; ++count) {
    Values values(count);
    for (double& value : values) value = std::floor(50 * noise.next());
    Values expected = values;
    std::sort(expected.begin(), expected.end());
    sort_column(Column<simd::Scalar>{values.data()}, count);
    CHECK(values == expected);
  }
}

}  // namespace
}  // namespace ppg::testing
