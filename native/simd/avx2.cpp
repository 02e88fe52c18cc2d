#if defined(__x86_64__)
#include "prelude.hpp"

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

constexpr int kLanes = 4;
constexpr int kRegisters = 16;

#include "routines.hpp"

namespace multiway {
extern const Simd kAvx2;
constexpr Simd kAvx2 = routines("avx2");
}  // namespace multiway

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
