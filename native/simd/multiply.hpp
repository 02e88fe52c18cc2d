#pragma once

#include "narrow.hpp"
#include "packed.hpp"
#include "strip.hpp"

// A register-blocked product that reads its operands in place. The left one is the tensor, which is read once, so
// packing it as BLAS does would cost as much as the arithmetic.
namespace multiway {
namespace {

constexpr int kTileRows = kLanes == 8 ? 8 : kRegisters == 32 ? 6 : 4;
constexpr int kTileVectors = (kRegisters - 1) / (kTileRows + 1);

/// Up to `kTileRows` rows of a product.
template <class Real>
struct Tile {
  static constexpr bool kDoubles = std::is_same_v<Real, double>;
  const ProductOf<Real>& product;
  Size firstRow;
  /// What a later tile will read: one cache line is fetched at each step of the sum.
  const Real* ahead;
  Size aheadStep;

  template <class S>
  [[gnu::noinline]] void run(Size first, Size lastAt) const {
    const ProductOf<Real>& p = product;
    if (p.upperOnly && first + lastAt + S::kLastLanes <= firstRow) return;
    // Rows past the end repeat the last one, which spares a second kernel for the edge.
    Size rowOf[kTileRows], offsets[kTileRows];
    S sums[kTileRows];
#pragma GCC unroll 8
    for (int i = 0; i < kTileRows; i++) {
      rowOf[i] = std::min(firstRow + i, p.m - 1);
      offsets[i] = rowOf[i] * p.aRowStride;
      sums[i] = S{};
      if constexpr (kDoubles) {
        if (p.accumulate) sums[i] = S::read(p.c + rowOf[i] * p.cStride + first, lastAt);
      }
    }
    const Real *a = p.a, *next = ahead;
    const Real* b = p.packed ? p.packed + first * p.packedDepth + p.packedFrom * S::kWidth : p.b + first;
    const Size aStep = p.aDepthStride, bStep = p.packed ? S::kWidth : p.bStride, nextStep = aheadStep;
    const Size bLastAt = p.packed ? S::kLastAt : lastAt;
    for (const Real* end = b + p.k * bStep; b != end; next += nextStep, a += aStep, b += bStep) {
      __builtin_prefetch(next, 0, 2);
      const S row = S::read(b, bLastAt);
#pragma GCC unroll 8
      for (int i = 0; i < kTileRows; i++) sums[i].add(a[offsets[i]], row);
    }
#pragma GCC unroll 8
    for (int i = 0; i < kTileRows; i++) {
      double* c = p.c + rowOf[i] * p.cStride + first;
      if constexpr (kDoubles) {
        sums[i].write(c, lastAt);
      } else if (firstRow + i < p.m) {
        sums[i].widen(c, lastAt, p.gains + first, p.accumulate);
      }
    }
  }
};

struct StripCopy {
  const Product& product;
  double* out;

  template <class S>
  void run(Size first, Size lastAt) const {
    double* strip = out + first * product.k;
    for (Size p = 0; p < product.k; p++, strip += S::kWidth) {
      S::read(product.b + p * product.bStride + first, lastAt).write(strip, S::kLastAt);
    }
  }
};

[[maybe_unused]] void packRight(const Product& product, double* out) {
  forStrips<kTileVectors>(product.n, StripCopy{product, out});
}

// How many numbers may be counted on to stay in the L2 cache beside the stream of a.
constexpr Size kCachedEntries = 50000;

/// The rows of a are contiguous: each tile streams its own rows, over as much of b as stays in the cache.
template <class Real>
void multiplyByRows(const ProductOf<Real>& whole) {
  const Size depth = ceilDivide(whole.k, ceilDivide(whole.k, std::max<Size>(64, kCachedEntries / whole.n)));
  for (Size from = 0; from < whole.k; from += depth) {
    const ProductOf<Real> part = whole.depthRange(from, depth);
    const bool contiguous = part.k == part.aRowStride;
    for (Size i = 0; i < part.m; i += kTileRows) {
      const Real* ahead = contiguous ? part.a + (i + kTileRows) * part.k : part.a;
      forStrips<kTileVectors, Real>(part.n, Tile<Real>{part, i, ahead, contiguous ? kTileRows : 0});
    }
  }
}

/// The columns of a are contiguous: some of them are streamed side by side, into as much of c as stays in the cache.
/// Fewer streams read faster, which counts at low ranks; more spare the loads and stores of c.
template <class Real>
void multiplyByPanels(const ProductOf<Real>& whole) {
  constexpr Size kLookAhead = 192 / sizeof(Real);
  const Size panelWidth = std::clamp<Size>(kCachedEntries / whole.n / 24, 4, 21) * 24;
  const Size depth = ceilDivide(whole.k, ceilDivide(whole.k, whole.n <= 8 ? 32 : 256));
  for (Size left = 0; left < whole.m; left += panelWidth) {
    const Size width = std::min(panelWidth, whole.m - left);
    for (Size from = 0; from < whole.k; from += depth) {
      const ProductOf<Real> part = whole.depthRange(from, depth);
      for (Size i = 0; i < width; i += kTileRows) {
        const Size wrap = i + kLookAhead < width ? 0 : depth * part.aDepthStride - width;
        forStrips<kTileVectors, Real>(
            part.n, Tile<Real>{part, left + i, part.a + left + i + kLookAhead + wrap, part.aDepthStride});
      }
    }
  }
}

template <class Real>
void multiply(const ProductOf<Real>& product) {
  if (product.m == 0 || product.n == 0 || product.k == 0) return;
  if constexpr (kRegisters < 16) {
    if (product.n >= 3 && product.m >= 16 && product.k >= 8) return multiplyPacked(product);
  }
  if constexpr (kLanes >= 4) {
    if (isNarrow(product)) return multiplyNarrow(product);
  }
  product.aDepthStride == 1 ? multiplyByRows(product) : multiplyByPanels(product);
}

}  // namespace
}  // namespace multiway
