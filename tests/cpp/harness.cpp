// Runs every test, or those whose name contains the first argument.
#include "harness.hpp"

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <new>
#include <vector>

namespace ppg::testing {
namespace {

struct Test {
  const char* name;
  void (*body)();
};
struct Failure {};

thread_local std::size_t allocation_count = 0;

std::vector<Test>& tests() {
  static std::vector<Test> all;
  return all;
}

bool passes(const Test& test) {
  try {
    test.body();
    return true;
  } catch (const Failure&) {
  } catch (const std::exception& error) {
    std::printf("unexpected exception: %s\n", error.what());
  }
  std::printf("FAILED %s\n", test.name);
  return false;
}

}  // namespace

bool add_test(const char* name, void (*body)()) {
  tests().push_back({name, body});
  return true;
}

void check(bool passed, const char* text, const char* file, int line) {
  if (passed) return;
  std::printf("%s:%d: not true: %s\n", file, line, text);
  throw Failure{};
}

void check_near(double actual, double expected, double tolerance, const char* text,
                const char* file, int line) {
  if (std::abs(actual - expected) <= tolerance) return;
  std::printf("%s:%d: %s is %.17g, not within %g of %.17g\n", file, line, text, actual, tolerance,
              expected);
  throw Failure{};
}

std::size_t allocations() { return allocation_count; }

}  // namespace ppg::testing

void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
  ++ppg::testing::allocation_count;
  return std::malloc(size ? size : 1);
}
void* operator new(std::size_t size) {
  if (void* memory = operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

int main(int argc, char** argv) {
  int ran = 0, failed = 0;
  for (const auto& test : ppg::testing::tests()) {
    if (argc > 1 && !std::strstr(test.name, argv[1])) continue;
    ++ran;
    failed += !ppg::testing::passes(test);
  }
  std::printf("%d passed, %d failed\n", ran - failed, failed);
  return ran > 0 && failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
