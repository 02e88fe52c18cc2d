#pragma once

#include "strip.hpp"

namespace multiway {
namespace {

/// Tiny numbers become 0, since a product of a few of them would be subnormal, and many times slower.
template <int Lanes>
[[gnu::always_inline]] inline void storeRounded(float* to, Vector<Lanes> value) {
  constexpr double kLeast = 0x1p-40;
  const Vector<Lanes> kept = (value < 0 ? -value : value) < kLeast ? Vector<Lanes>{} : value;
  if constexpr (Lanes == 1) {
    *to = static_cast<float>(kept);
  } else {
    store<Lanes>(to, __builtin_convertvector(kept, Vector<Lanes, float>));
  }
}

/// Calls `work<Lanes>(at)` on vectors that cover `count` numbers. The last may overlap the one before it.
template <int Lanes = kLanes, class Work>
[[gnu::always_inline]] inline void forVectors(Offset count, const Work& work) {
  if constexpr (Lanes > 1) {
    if (count < Lanes) return forVectors<Lanes / 2>(count, work);
  }
  for (Offset at = 0; at < count; at += Lanes) work(std::integral_constant<int, Lanes>{}, std::min(at, count - Lanes));
}

void roundEntries(const double* from, Size count, double scale, float* to) {
  forVectors(count, [=](auto lanes, Offset at) { storeRounded<lanes>(to + at, load<lanes>(from + at) * scale); });
}

void roundColumns(In matrix, const double* scales, View<float> out) {
  for (Size i = 0; i < matrix.rows; i++) {
    forVectors(matrix.cols, [=](auto lanes, Offset at) {
      storeRounded<lanes>(out.row(i) + at, load<lanes>(matrix.row(i) + at) * load<lanes>(scales + at));
    });
  }
}

void columnPeaks(In matrix, double* out) {
  constexpr Size kRowsAtOnce = 32;
  std::fill_n(out, matrix.cols, 0.0);
  for (Size top = 0; top < matrix.rows; top += kRowsAtOnce) {
    forVectors(matrix.cols, [=](auto lanes, Offset at) {
      Vector<lanes> peak = load<lanes>(out + at);
      for (Size i = top; i < std::min(matrix.rows, top + kRowsAtOnce); i++) {
        const Vector<lanes> value = load<lanes>(matrix.row(i) + at), size = value < 0 ? -value : value;
        peak = size > peak ? size : peak;
      }
      store<lanes>(out + at, peak);
    });
  }
}

}  // namespace
}  // namespace multiway
