cmake_minimum_required(VERSION 3.20)
project(ppgmonitor LANGUAGES CXX)

option(PPG_PYTHON "Build the Python module" ON)
option(PPG_TESTS "Build the C++ tests" OFF)
option(PPG_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Each instruction set has to stay in its own object file. This also stops pybind11 adding LTO.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(Threads REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/*.cpp)
file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
list(REMOVE_ITEM core_sources ${binding_sources})

add_library(ppg_core STATIC ${core_sources})
target_include_directories(ppg_core PUBLIC cpp)
target_link_libraries(ppg_core PUBLIC Threads::Threads)

# A fused multiply-add rounds once instead of twice, so results would differ between processors.
if(MSVC)
  target_compile_options(ppg_core PUBLIC /W3 /fp:precise /utf-8 $<$<BOOL:${PPG_WERROR}>:/WX>)
  target_compile_definitions(ppg_core PUBLIC NOMINMAX)
else()
  target_compile_options(ppg_core PUBLIC
    -Wall -Wextra -ffp-contract=off -fno-math-errno -fno-trapping-math $<$<BOOL:${PPG_WERROR}>:-Werror>)
endif()

# Only these two files may use more than the processor family's baseline.
if(APPLE)
  set(sse42_flags -Xarch_x86_64 -msse4.2)
  set(avx2_flags -Xarch_x86_64 -mavx2)
elseif(MSVC AND CMAKE_CXX_COMPILER_ARCHITECTURE_ID STREQUAL "x64")
  set(avx2_flags /arch:AVX2)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    set(sse42_flags -msse4.2)
  endif()
elseif(NOT MSVC AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  set(sse42_flags -msse4.2)
  set(avx2_flags -mavx2)
endif()
set_source_files_properties(cpp/simd/sse42.cpp PROPERTIES COMPILE_OPTIONS "${sse42_flags}")
set_source_files_properties(cpp/simd/avx2.cpp PROPERTIES COMPILE_OPTIONS "${avx2_flags}")

# Reading the standard headers is most of the work of compiling a file. The kernels go without.
target_precompile_headers(ppg_core PRIVATE
  <algorithm> <array> <cmath> <deque> <memory> <numeric> <optional> <span> <string> <vector>)
file(GLOB simd_sources cpp/simd/*.cpp)
set_source_files_properties(${simd_sources} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
# The filters' small files all read the same kernel headers, so they are compiled as one.
file(GLOB filter_sources cpp/filters/*.cpp)
set_source_files_properties(${filter_sources} PROPERTIES UNITY_GROUP filters)
set_target_properties(ppg_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

if(PPG_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  # The bindings hold no hot loop. They compile much faster as one unit, optimised for size.
  pybind11_add_module(_native OPT_SIZE ${binding_sources})
  set_target_properties(_native PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(_native PRIVATE ppg_core)
  install(TARGETS _native LIBRARY DESTINATION ppgmonitor)
  # An editable install reads them from the checkout.
  if(NOT SKBUILD_STATE STREQUAL "editable")
    install(DIRECTORY resources DESTINATION ppgmonitor)
  endif()
endif()

if(PPG_TESTS)
  file(GLOB test_sources CONFIGURE_DEPENDS tests/cpp/*.cpp)
  add_executable(ppg_tests ${test_sources})
  set_target_properties(ppg_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  # Its own operator new must not be inlined into the tests.
  set_source_files_properties(tests/cpp/harness.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_link_libraries(ppg_tests PRIVATE ppg_core)
endif()
