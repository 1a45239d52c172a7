// A test harness small enough to cross-compile anywhere.
#pragma once

#include <cstddef>

namespace ppg::testing {

bool add_test(const char* name, void (*body)());
// Each ends the test if it fails. Call them from the test's own thread.
void check(bool passed, const char* text, const char* file, int line);
void check_near(double actual, double expected, double tolerance, const char* text,
                const char* file, int line);

// How often this thread has called `new`.
std::size_t allocations();

}  // namespace ppg::testing

#define TEST(name)                                                                              \
  static void test_##name();                                                                    \
  [[maybe_unused]] static const bool added_##name = ppg::testing::add_test(#name, test_##name); \
  static void test_##name()

#define CHECK(...) \
  ppg::testing::check(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)

#define CHECK_NEAR(actual, expected, tolerance) \
  ppg::testing::check_near(actual, expected, tolerance, #actual, __FILE__, __LINE__)
