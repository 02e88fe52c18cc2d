#include "prelude.hpp"

constexpr int kLanes = 2;

#if defined(__aarch64__)
constexpr int kRegisters = 32;
constexpr const char* kName = "neon";
#elif defined(__wasm_simd128__)
// V8 keeps some of x86's 16 for itself, and a product needs a spare one where there is no fused multiply-add.
constexpr int kRegisters = 14;
constexpr const char* kName = "simd128";
#else
constexpr int kRegisters = 14;
constexpr const char* kName = "baseline";
#endif

#include "routines.hpp"

namespace multiway {
extern const Simd kBaseline;
constexpr Simd kBaseline = routines(kName);
}  // namespace multiway
