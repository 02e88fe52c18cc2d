#pragma once

#include "strip.hpp"

namespace multiway {
namespace {

/// Swaps the off-diagonal blocks of side `Step` between two rows. Compilers turn the two lists into shuffles.
template <int Step, int... Lane>
[[gnu::always_inline]] inline void exchangeLanes(Vector<>& upper, Vector<>& lower,
                                                 std::integer_sequence<int, Lane...>) {
  const Vector<> a = upper, b = lower;
  upper = Vector<>{(Lane & Step ? b[Lane & ~Step] : a[Lane])...};
  lower = Vector<>{(Lane & Step ? b[Lane] : a[Lane | Step])...};
}

template <int Step>
[[gnu::always_inline]] inline void exchangeBlocks(Vector<> (&rows)[kLanes]) {
#pragma GCC unroll 8
  for (int i = 0; i < kLanes; i++) {
    if (!(i & Step)) exchangeLanes<Step>(rows[i], rows[i | Step], std::make_integer_sequence<int, kLanes>{});
  }
  if constexpr (Step > 1) exchangeBlocks<Step / 2>(rows);
}

/// Transposes a square of side `kLanes`. Its rows are written in order, so they may overlap.
[[gnu::always_inline]] inline void transposeSquare(const double* from, Offset fromStep, double* to, Offset toStep) {
  Vector<> rows[kLanes];
#pragma GCC unroll 8
  for (int i = 0; i < kLanes; i++) rows[i] = load(from + i * fromStep);
  exchangeBlocks<kLanes / 2>(rows);
#pragma GCC unroll 8
  for (int i = 0; i < kLanes; i++) store(to + i * toStep, rows[i]);
}

}  // namespace
}  // namespace multiway
