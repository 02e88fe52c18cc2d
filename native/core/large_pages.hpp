#pragma once

#include <cstddef>
#include <cstdint>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace multiway {

/// Passes over an array in small pages lose a sixth of their speed to TLB misses, and gathers far more. To be called
/// before the memory is first written. A refusal costs nothing else.
inline void askForLargePages([[maybe_unused]] const void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::uintptr_t kLargePage = 1 << 21;
  const auto first = (reinterpret_cast<std::uintptr_t>(data) + kLargePage - 1) & -kLargePage;
  const auto end = (reinterpret_cast<std::uintptr_t>(data) + bytes) & -kLargePage;
  if (first < end) madvise(reinterpret_cast<void*>(first), end - first, MADV_HUGEPAGE);
#endif
}

}  // namespace multiway
