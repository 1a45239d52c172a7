// The rings and the engine's thread. These tests are the thread sanitizer's work.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <stdexcept>
#include <string>
#include <thread>

#include "engine/worker.hpp"
#include "harness.hpp"
#include "sample_chains.hpp"
#include "sample_stream.hpp"
#include "simd/dispatch.hpp"

namespace ppg::testing {
namespace {

constexpr std::size_t kChannels = 3;

std::unique_ptr<Chain> smoother() { return chain_of(kChannels, 0, make_median(kChannels, 5)); }

// Passes frames through, and calls a function on the engine's thread before each block.
class Hook final : public Stage {
 public:
  explicit Hook(std::function<void()> call) : Stage("hook", kChannels, 0), call_(std::move(call)) {}

  std::unique_ptr<Stage> clone() const override { return std::make_unique<Hook>(*this); }
  double prime(std::size_t, double level) override { return level; }
  OfflinePlan offline_plan() const override { return {}; }
  void process(const Block& block) override {
    call_();
    std::copy_n(block.in, block.frames * block.stride, block.out);
  }

 private:
  std::function<void()> call_;
};

std::unique_ptr<Chain> hooked(std::function<void()> call) {
  return chain_of(kChannels, 0, std::make_unique<Hook>(std::move(call)));
}

TEST(a_ring_passes_every_item_between_threads_in_order) {
  constexpr int kItems = 6000;
  Ring<int> ring(64);
  std::thread writer([&] {
    for (int next = 0; next < kItems; next += 3) {
      while (ring.room() < 3) std::this_thread::yield();
      const int items[] = {next, next + 1, next + 2};
      ring.write(items, 3);
    }
  });
  std::vector<int> seen;
  while (seen.size() < kItems) {
    ring.read(seen, 50);
    std::this_thread::yield();
  }
  writer.join();
  for (int i = 0; i < kItems; ++i) CHECK(seen[i] == i);
}

TEST(the_thread_gives_what_the_pipeline_gives_directly) {
  const Stream stream(kChannels, 100, 30);
  const std::size_t half = stream.frames() / 2;

  const auto direct = pipeline_for(stream);
  for (std::size_t i = 0; i < stream.frames(); ++i) {
    if (i == half) direct->configure({}, smoother());
    direct->push_frame(stream.times_s[i], stream.frame(i));
  }
  direct->finish();

  Worker worker(pipeline_for(stream));
  std::atomic<bool> pushed = false;
  Output output;
  std::thread poller([&] {
    for (std::size_t turn = 0; !pushed; ++turn) {
      extend(output, worker.poll());
      simd::use_path(simd::paths()[turn % simd::paths().size()]);
      std::this_thread::yield();
    }
  });
  for (std::size_t i = 0; i < stream.frames(); i += 10) {
    if (i == half) worker.configure({}, smoother());
    worker.push_frames(&stream.times_s[i], stream.frame(i), 10, true);
  }
  worker.settle();
  pushed = true;
  poller.join();
  extend(output, worker.finish());
  simd::use_path(simd::paths().front());

  CHECK(worker.load().frames == stream.frames() && worker.load().input_overruns == 0);
  CHECK(output.beats.size() > 30);
  CHECK(digest_of(output) == digest_of(direct->output()));
}

TEST(a_stalled_thread_has_every_lost_frame_counted) {
  const Stream stream(kChannels, 100, 400);
  std::atomic<bool> open = false;
  Worker worker(pipeline_for(stream, hooked([&] { open.wait(false); })));
  worker.push_frames(stream.times_s.data(), stream.frame(0), stream.frames(), false);
  open = true;
  open.notify_all();
  worker.finish();
  const Load load = worker.load();
  CHECK(load.input_overruns > 0 && load.frames + load.input_overruns == stream.frames());
}

TEST(the_threads_latency_includes_the_wait_behind_a_backlog) {
  const Stream stream(kChannels, 100, 2);
  std::atomic<bool> entered = false, open = false;
  Worker worker(pipeline_for(stream, hooked([&] {
                               entered = true;
                               open.wait(false);
                             })));
  worker.push_frames(stream.times_s.data(), stream.frame(0), 100, true);
  while (!entered) std::this_thread::yield();
  worker.push_frames(&stream.times_s[100], stream.frame(100), 50, true);
  std::this_thread::sleep_for(std::chrono::milliseconds(100));
  worker.push_frames(&stream.times_s[150], stream.frame(150), 50, true);
  open = true;
  open.notify_all();
  worker.settle();
  CHECK(worker.load().latency_s >= 0.1);
}

TEST(an_exception_on_the_thread_reaches_the_caller_after_the_earlier_results) {
  const Stream stream(kChannels, 100, 400);
  std::atomic<bool> broken = false;
  Worker worker(pipeline_for(stream, hooked([&] {
                               if (broken) throw std::runtime_error("broken");
                             })));
  worker.push_frames(stream.times_s.data(), stream.frame(0), 500, true);
  worker.settle();
  broken = true;
  // More than the ring holds: neither this nor the next two calls may wait for a dead thread.
  worker.push_frames(&stream.times_s[500], stream.frame(500), stream.frames() - 500, true);
  worker.configure({}, smoother());
  worker.settle();
  CHECK(!worker.poll().readings.empty());
  for (const auto call : {&Worker::poll, &Worker::finish}) {
    std::string message;
    try {
      (worker.*call)();
    } catch (const std::runtime_error& error) {
      message = error.what();
    }
    CHECK(message == "broken");
  }
}

TEST(results_wait_for_a_thread_that_polls_late) {
  const Stream stream(kChannels, 100, 120);
  Worker worker(pipeline_for(stream));
  worker.push_frames(stream.times_s.data(), stream.frame(0), stream.frames(), true);
  worker.settle();
  Output output = worker.poll();
  extend(output, worker.finish());
  CHECK(output.frames.size() == stream.frames() * frame_width(kChannels));
  CHECK(worker.load().output_overruns == 0);
}

// More changes than their ring holds. The address sanitizer would report a chain that leaked.
TEST(a_thread_can_be_flooded_with_changes_and_dropped_in_mid_work) {
  const Stream stream(kChannels, 100, 10);
  Worker worker(pipeline_for(stream));
  worker.push_frames(stream.times_s.data(), stream.frame(0), stream.frames(), true);
  for (int change = 0; change < 100; ++change) worker.configure({}, smoother());
  CHECK(worker.finished_pipeline() == nullptr);
}

}  // namespace
}  // namespace ppg::testing
