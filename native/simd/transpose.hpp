#pragma once

#include "strip.hpp"

namespace multiway {
namespace {

/// Swaps the off-diagonal blocks of side `Step` between two rows. Compilers turn the two lists into shuffles.
template <int Step, class Row, int... Lane>
[[gnu::always_inline]] inline void exchangeLanes(Row& upper, Row& lower, std::integer_sequence<int, Lane...>) {
  const Row a = upper, b = lower;
  upper = Row{(Lane & Step ? b[Lane & ~Step] : a[Lane])...};
  lower = Row{(Lane & Step ? b[Lane] : a[Lane | Step])...};
}

/// With `Step` at half the side, transposes a square that is held in registers.
template <int Step, class Row, int Side>
[[gnu::always_inline]] inline void exchangeBlocks(Row (&rows)[Side]) {
#pragma GCC unroll 16
  for (int i = 0; i < Side; i++) {
    if (!(i & Step)) exchangeLanes<Step>(rows[i], rows[i | Step], std::make_integer_sequence<int, Side>{});
  }
  if constexpr (Step > 1) exchangeBlocks<Step / 2>(rows);
}

/// Transposes a square whose side is a vector. Its rows are written in order, so they may overlap.
template <class Real>
[[gnu::always_inline]] inline void transposeSquare(const Real* from, Offset fromStep, Real* to, Offset toStep) {
  constexpr int kSide = kLanesOf<Real>;
  Vector<0, Real> rows[kSide];
#pragma GCC unroll 16
  for (int i = 0; i < kSide; i++) rows[i] = load(from + i * fromStep);
  exchangeBlocks<kSide / 2>(rows);
#pragma GCC unroll 16
  for (int i = 0; i < kSide; i++) store(to + i * toStep, rows[i]);
}

}  // namespace
}  // namespace multiway
