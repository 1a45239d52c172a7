#include "engine/worker.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

namespace ppg {
namespace {

constexpr std::size_t kInputMessages = 1 << 15;
constexpr std::size_t kOutputFrames = 1 << 13;
constexpr std::size_t kOutputRows = 1 << 9;
constexpr std::size_t kChanges = 64;
constexpr std::size_t kBatchMessages = 1024;
// Results wait behind a full ring up to this size, and the oldest are dropped beyond it.
constexpr std::size_t kBacklogBytes = 32 << 20;

double clock_s() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void doze() { std::this_thread::sleep_for(std::chrono::microseconds(200)); }

template <class Item>
void append(std::vector<Item>& to, const std::vector<Item>& from) {
  to.insert(to.end(), from.begin(), from.end());
}

}  // namespace

Worker::Worker(std::unique_ptr<Pipeline> pipeline)
    : pipeline_(std::move(pipeline)),
      channels_(pipeline_->channels()),
      message_width_(kValues + std::max<std::size_t>(channels_, 3)),
      outgoing_(kBatchMessages * message_width_),
      input_(kInputMessages * message_width_),
      changes_(kChanges),
      frames_(kOutputFrames * frame_width(channels_)),
      beats_(kOutputRows),
      readings_(kOutputRows),
      delay_s_(pipeline_->delay_s()),
      thread_([this] { run(); }) {}

Worker::~Worker() {
  stop();
  std::vector<Change*> unused;
  changes_.read(unused);
  for (Change* change : unused) delete change;
}

void Worker::push_frames(const double* stamps_s, const double* values, std::size_t count,
                         bool wait) {
  send(Kind::kFrame, stamps_s, values, channels_, count, wait);
}

void Worker::push_acceleration(const double* stamps_s, const double* values_g, std::size_t count,
                               bool wait) {
  send(Kind::kAcceleration, stamps_s, values_g, 3, count, wait);
}

void Worker::push_temperature(double stamp_s, Temperature temperature, bool wait) {
  const double values[] = {temperature.celsius, temperature.is_skin ? 1.0 : 0.0};
  send(Kind::kTemperature, &stamp_s, values, 2, 1, wait);
}

void Worker::configure(const Tuning& tuning, std::unique_ptr<Chain> chain) {
  while (changes_.room() == 0 && !stopping_) doze();
  if (stopping_) return;
  Change* change = new Change{tuning, std::move(chain)};
  changes_.write(&change, 1);
  const double nothing = 0;
  send(Kind::kChange, &nothing, &nothing, 0, 1, true);
}

void Worker::send(Kind kind, const double* stamps_s, const double* values, std::size_t width,
                  std::size_t count, bool wait) {
  for (std::size_t done = 0; done < count;) {
    const std::size_t room = stopping_ ? 0 : input_.room() / message_width_;
    const std::size_t batch = std::min({count - done, room, kBatchMessages});
    if (batch == 0 && (!wait || stopping_)) {
      input_overruns_ += count - done;
      return;
    }
    if (batch == 0) {
      doze();
      continue;
    }
    const double pushed_at_s = clock_s();
    for (std::size_t index = 0; index < batch; ++index, ++done) {
      double* message = &outgoing_[index * message_width_];
      message[kKind] = static_cast<double>(kind);
      message[kPushedAt] = pushed_at_s;
      message[kStamp] = stamps_s[done];
      std::copy_n(values + done * width, width, message + kValues);
    }
    sent_ += batch;
    input_.write(outgoing_.data(), batch * message_width_);
    wake();
  }
}

void Worker::wake() {
  ++wakeups_;
  wakeups_.notify_one();
}

void Worker::settle() {
  const std::uint64_t sent = sent_;
  while (handled_ < sent && !stopping_) doze();
}

void Worker::stop() {
  stopping_ = true;
  wake();
  if (thread_.joinable()) thread_.join();
}

void Worker::run() {
  try {
    work();
  } catch (...) {  // uncaught, it would end the process, and the recording with it
    failure_ = std::current_exception();
    failed_ = true;
    stopping_ = true;
  }
}

void Worker::work() {
  std::vector<double> messages;
  for (;;) {
    const std::uint32_t wakeups = wakeups_;
    const bool stopping = stopping_;
    messages.clear();
    input_.read(messages, kBatchMessages * message_width_);
    if (messages.empty()) {
      if (stopping) return;
      publish();
      wakeups_.wait(wakeups);
      continue;
    }
    const double started_s = clock_s();
    for (std::size_t at = 0; at < messages.size(); at += message_width_) handle(&messages[at]);
    pipeline_->flush();
    delay_s_ = pipeline_->delay_s();
    publish();
    const double ended_s = clock_s();
    busy_s_ = busy_s_ + (ended_s - started_s);
    latency_s_ = ended_s - messages[kPushedAt];
    handled_ += messages.size() / message_width_;
  }
}

void Worker::handle(const double* message) {
  const double stamp_s = message[kStamp], *values = message + kValues;
  switch (static_cast<Kind>(static_cast<int>(message[kKind]))) {
    case Kind::kFrame:
      frame_count_.fetch_add(1, std::memory_order_relaxed);
      return pipeline_->push_frame(stamp_s, values);
    case Kind::kAcceleration:
      return pipeline_->push_acceleration(stamp_s, values);
    case Kind::kTemperature:
      return pipeline_->push_temperature(stamp_s, {values[0], values[1] != 0});
    case Kind::kChange: {
      std::vector<Change*> next;
      changes_.read(next, 1);
      const std::unique_ptr<Change> change(next.front());
      return pipeline_->configure(change->tuning, std::move(change->chain));
    }
  }
}

template <class Item>
void Worker::publish(std::vector<Item>& waiting, Ring<Item>& ring, std::size_t width) {
  std::size_t gone = std::min(waiting.size(), ring.room() / width * width);
  ring.write(waiting.data(), gone);
  if ((waiting.size() - gone) * sizeof(Item) > kBacklogBytes) {
    const std::size_t dropped = (waiting.size() - gone) / width / 2;
    output_overruns_ += dropped;
    gone += dropped * width;
  }
  waiting.erase(waiting.begin(), waiting.begin() + static_cast<std::ptrdiff_t>(gone));
}

void Worker::publish() {
  Output& output = pipeline_->output();
  publish(output.frames, frames_, frame_width(channels_));
  publish(output.beats, beats_, 1);
  publish(output.readings, readings_, 1);
  has_backlog_ = !output.frames.empty() || !output.beats.empty() || !output.readings.empty();
}

Output Worker::poll() {
  const bool failed = failed_;  // read first, so that nothing published before it is missed
  Output output;
  readings_.read(output.readings);
  beats_.read(output.beats);
  frames_.read(output.frames);
  if (failed && output.frames.empty() && output.beats.empty() && output.readings.empty())
    std::rethrow_exception(failure_);
  if (has_backlog_) wake();
  return output;
}

Output Worker::finish() {
  if (finished_) return {};
  stop();
  if (failed_) std::rethrow_exception(failure_);
  pipeline_->finish();
  Output output = poll();
  const Output rest = std::exchange(pipeline_->output(), {});
  append(output.frames, rest.frames);
  append(output.beats, rest.beats);
  append(output.readings, rest.readings);
  finished_ = true;
  return output;
}

Load Worker::load() const {
  return {frame_count_, input_overruns_, output_overruns_, busy_s_, latency_s_};
}

}  // namespace ppg
