#include <cstdlib>
#include <string_view>

#include "simd.hpp"

namespace multiway {

extern const Simd kBaseline;

#if defined(__x86_64__)
extern const Simd kAvx2;
extern const Simd kAvx512;

static const Simd& choose() {
  const char* setting = std::getenv("MULTIWAY_SIMD");
  const std::string_view cap = setting ? setting : "";
  if (cap == kBaseline.name || !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return kBaseline;
  const bool wide =
      __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq");
  return wide && cap != kAvx2.name ? kAvx512 : kAvx2;
}

const Simd& simd() {
  static const Simd& chosen = choose();
  return chosen;
}
#else
const Simd& simd() { return kBaseline; }
#endif

}  // namespace multiway
