#if defined(__x86_64__)
#include "prelude.hpp"

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512vl,avx512dq,avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512vl,avx512dq,avx2,fma")
#endif

constexpr int kLanes = 8;
constexpr int kRegisters = 32;

#include "routines.hpp"

namespace multiway {
extern const Simd kAvx512;
constexpr Simd kAvx512 = routines("avx512");
}  // namespace multiway

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
