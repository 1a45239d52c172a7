// A lock-free queue between exactly one writing and one reading thread.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <vector>

namespace ppg {

template <class Item>
class Ring {
 public:
  explicit Ring(std::size_t capacity) : items_(capacity) {}

  // Writer: how many items fit now.
  std::size_t room() const {
    return items_.size() -
           (written_.load(std::memory_order_relaxed) - read_.load(std::memory_order_acquire));
  }

  // Writer: `count` must not exceed room(). The reader sees all of them or none.
  void write(const Item* items, std::size_t count) {
    const std::size_t written = written_.load(std::memory_order_relaxed);
    const std::size_t start = written % items_.size();
    const std::size_t first = std::min(count, items_.size() - start);
    std::copy_n(items, first, items_.data() + start);
    std::copy_n(items + first, count - first, items_.data());
    written_.store(written + count, std::memory_order_release);
  }

  // Reader: appends up to `most` items to `out`.
  void read(std::vector<Item>& out, std::size_t most = static_cast<std::size_t>(-1)) {
    const std::size_t read = read_.load(std::memory_order_relaxed);
    const std::size_t count = std::min(most, written_.load(std::memory_order_acquire) - read);
    const std::size_t start = read % items_.size();
    const std::size_t first = std::min(count, items_.size() - start);
    out.insert(out.end(), items_.data() + start, items_.data() + start + first);
    out.insert(out.end(), items_.data(), items_.data() + (count - first));
    read_.store(read + count, std::memory_order_release);
  }

 private:
  std::vector<Item> items_;
  // On cache lines of their own, so that the two threads do not evict each other's.
  alignas(64) std::atomic<std::size_t> written_{0};
  alignas(64) std::atomic<std::size_t> read_{0};
};

}  // namespace ppg
