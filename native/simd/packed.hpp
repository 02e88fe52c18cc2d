#pragma once

#include "strip.hpp"

// The product for two-lane vectors with no fused multiply-add, as in WASM. There the arithmetic is slow enough to pay
// for packing, and computing addresses would otherwise take a third of the instructions.
namespace multiway {
namespace {

constexpr Size kPackedSide = 4, kPackedDepth = 256;

/// Copies `depth` numbers from each of four lines, interleaved. Lines past `last` repeat it.
inline void packFour(const double* source, Size first, Size last, Size lineStride, Size step, int depth, double* out) {
  const double* lines[kPackedSide];
  for (Size i = 0; i < kPackedSide; i++) lines[i] = source + std::min(first + i, last) * lineStride;
  int p = 0;
  if (step == 1) {
    // Two lines at a time, which the processor's prefetcher can follow.
    for (int i = 0; i < kPackedSide; i += 2) {
      for (p = 0; p + 2 <= depth; p += 2) {
        const Vector<2> upper = load<2>(lines[i] + p), lower = load<2>(lines[i + 1] + p);
        store<2>(out + p * kPackedSide + i, Vector<2>{upper[0], lower[0]});
        store<2>(out + (p + 1) * kPackedSide + i, Vector<2>{upper[1], lower[1]});
      }
    }
  } else if (lineStride == 1 && first + kPackedSide - 1 <= last) {
    for (const double* from = lines[0]; p < depth; p++, from += step) {
      store<2>(out + p * kPackedSide, load<2>(from));
      store<2>(out + p * kPackedSide + 2, load<2>(from + 2));
    }
  }
  for (; p < depth; p++) {
    for (int i = 0; i < kPackedSide; i++) out[p * kPackedSide + i] = lines[i][p * step];
  }
}

/// Writes the 4×4 product of two packed operands. Unrolled, V8 would hoist every load and run out of registers.
[[gnu::noinline]] inline void multiplyPackedTile(const double* a, const double* b, int depth, double* tile) {
  Vector<2> sums[kPackedSide][2] = {};
#pragma GCC unroll 1
  for (const double* end = a + depth * kPackedSide; a != end; a += kPackedSide, b += kPackedSide) {
    const Vector<2> left = load<2>(b), right = load<2>(b + 2);
#pragma GCC unroll 4
    for (int i = 0; i < kPackedSide; i++) {
      sums[i][0] += a[i] * left;
      sums[i][1] += a[i] * right;
    }
  }
  std::memcpy(tile, sums, sizeof sums);
}

[[maybe_unused]] void multiplyPacked(const Product& p) {
  const Size strips = ceilDivide(p.n, kPackedSide), most = ceilDivide(p.k, ceilDivide(p.k, kPackedDepth));
  const Scratch left(1, most * kPackedSide), right(strips, most * kPackedSide);
  for (Size from = 0; from < p.k; from += most) {
    const Size depth = std::min(most, p.k - from);
    const auto pack = [&](const double* source, Size first, Size count, Size lineStride, Size step, double* out) {
      packFour(source + from * step, first, count - 1, lineStride, step, depth, out);
    };
    for (Size s = 0; s < strips; s++) pack(p.b, s * kPackedSide, p.n, 1, p.bStride, right.row(s));
    const bool adds = p.accumulate || from > 0;
    for (Size top = 0; top < p.m; top += kPackedSide) {
      pack(p.a, top, p.m, p.aRowStride, p.aDepthStride, left.data);
      for (Size s = p.upperOnly ? top / kPackedSide : 0; s < strips; s++) {
        double tile[kPackedSide][kPackedSide];
        multiplyPackedTile(left.data, right.row(s), depth, tile[0]);
        const int rows = std::min(kPackedSide, p.m - top), cols = std::min(kPackedSide, p.n - s * kPackedSide);
        double* c = p.c + top * p.cStride + s * kPackedSide;
        for (int i = 0; i < rows; i++, c += p.cStride) {
          for (int j = 0; j < cols; j++) c[j] = (adds ? c[j] : 0) + tile[i][j];
        }
      }
    }
  }
}

}  // namespace
}  // namespace multiway
