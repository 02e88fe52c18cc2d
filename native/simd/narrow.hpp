#pragma once

#include "strip.hpp"
#include "transpose.hpp"

// The product with a b of few columns, which would leave most of a vector idle. Here the lanes hold neighbouring rows
// of a instead, so that little but the reading of a is left. Each sum has its terms in the same order as in
// multiply.hpp.
namespace multiway {
namespace {

constexpr int kNarrowColumns = 8;

/// Sets what the sums of a vector's worth of rows begin with, as one vector per column of c.
template <class Real>
[[gnu::noinline]] void beginLanes(const ProductOf<Real>& p, Size top, Vector<0, Real>* columns) {
  for (Size j = 0; j < p.n; j++) columns[j] = Vector<0, Real>{};
  if (!std::is_same_v<Real, double> || !p.accumulate) return;
  for (int i = 0; i < kLanesOf<Real>; i++) {
    for (Size j = 0; j < p.n; j++) columns[j][i] = p.c[(top + i) * p.cStride + j];
  }
}

/// Writes those sums to c, but for the first `skipped` rows, which belong to the vector before.
template <class Real>
[[gnu::noinline]] void endLanes(const ProductOf<Real>& p, Size top, Size skipped, const Vector<0, Real>* columns) {
  const Offset step = p.cStride;
  for (Size j = 0; j < p.n; j++) {
    const Vector<0, Real> sums = columns[j];
    double* c = p.c + top * step + j;
    for (Offset i = skipped; i < kLanesOf<Real>; i++) {
      c[i * step] = std::is_same_v<Real, double> ? sums[i] : (p.accumulate ? c[i * step] : 0) + p.gains[j] * sums[i];
    }
  }
}

/// The rows of a are contiguous, so squares of it are transposed in registers.
template <int N, class Real>
[[gnu::noinline]] void multiplyNarrowRows(const ProductOf<Real>& p) {
  constexpr int kSide = kLanesOf<Real>, kLine = 64 / sizeof(Real);
  const Offset aStep = p.aRowStride, bStep = p.bStride, depth = p.k;
  // The next rows are fetched in the order of memory where they are adjacent, and otherwise side by side.
  const bool adjacent = aStep == depth;
  const Offset lineStep = adjacent ? kLine : aStep * kLine / kSide, squareStep = adjacent ? kSide * kSide : kSide;
  for (Size first = 0; first < p.m; first += kSide) {
    const Size top = std::min(first, p.m - kSide);
    // The sums are a copy, which can stay in registers because its address is not taken.
    Vector<0, Real> columns[N], sums[N];
    beginLanes(p, top, columns);
#pragma GCC unroll 8
    for (int j = 0; j < N; j++) sums[j] = columns[j];
    const Real *a = p.a + top * aStep, *ahead = a + kSide * aStep;
    for (Offset done = 0; done < depth; done += kSide) {
      // The last square ends at the last column, and leaves out those that it shares with the one before.
      const Offset left = std::min(done, depth - kSide), skipped = done - left;
      Vector<0, Real> square[kSide];
#pragma GCC unroll 16
      for (int i = 0; i < kSide; i++) square[i] = load(a + i * aStep + left);
#pragma GCC unroll 16
      for (int i = 0; i < kSide * kSide / kLine; i++) __builtin_prefetch(ahead + i * lineStep, 0, 2);
      ahead += squareStep;
      exchangeBlocks<kSide / 2>(square);
#pragma GCC unroll 16
      for (int i = 0; i < kSide; i++) {
        if (i < skipped) continue;
#pragma GCC unroll 8
        for (int j = 0; j < N; j++) sums[j] += square[i] * p.b[(left + i) * bStep + j];
      }
    }
#pragma GCC unroll 8
    for (int j = 0; j < N; j++) columns[j] = sums[j];
    endLanes(p, top, first - top, columns);
  }
}

/// The columns of a are contiguous: a few are streamed side by side, into a panel of c that stays in the L1 cache.
template <int N, class Real>
[[gnu::noinline]] void multiplyNarrowColumns(const ProductOf<Real>& p) {
  constexpr int kSide = kLanesOf<Real>, kVectors = 2 * N + 3 <= kRegisters ? 2 : 1;
  constexpr Size kPanelVectors = 24576 / (N * kSide * sizeof(Real)) / kVectors * kVectors;
  const Offset aStep = p.aDepthStride, bStep = p.bStride, lastTop = p.m - kSide;
  const Size vectors = ceilDivide(p.m, kSide);
  const Size perPanel = ceilDivide(ceilDivide(vectors, ceilDivide(vectors, kPanelVectors)), kVectors) * kVectors;
  // More streams spare the loads and stores of c, but those that lie far apart read more slowly.
  const Offset mostStreams = aStep <= perPanel * kSide ? 32 : 16;
  Vector<0, Real> panel[kPanelVectors][N];
  for (Size first = 0; first < vectors; first += perPanel) {
    const Offset count = std::min(perPanel, vectors - first);
    const auto topOf = [&](Offset v) { return std::min<Offset>((first + v) * kSide, lastTop); };
    for (Offset v = 0; v < perPanel; v++) beginLanes(p, topOf(v), panel[v]);
    for (Offset from = 0; from < p.k; from += mostStreams) {
      const Offset streams = std::min<Offset>(mostStreams, p.k - from);
      // The next streams are fetched one after the other, an order that the processor's own prefetcher runs ahead of.
      const Real *ahead = p.a + (from + mostStreams) * aStep + topOf(0), *aheadEnd = ahead + count * kSide;
      for (Offset v = 0; v < count; v += kVectors) {
        Vector<0, Real> sums[kVectors][N];
        const Real *a[kVectors], *b = p.b + from * bStep;
#pragma GCC unroll 2
        for (int u = 0; u < kVectors; u++) {
          a[u] = p.a + from * aStep + topOf(v + u);
#pragma GCC unroll 8
          for (int j = 0; j < N; j++) sums[u][j] = panel[v + u][j];
        }
#pragma GCC unroll 1
        for (Offset s = 0; s < streams; s++, b += bStep) {
#pragma GCC unroll 2
          for (int u = 0; u < kVectors; u++) {
            __builtin_prefetch(ahead + u * kSide, 0, 2);
            const Vector<0, Real> values = load(a[u]);
            a[u] += aStep;
#pragma GCC unroll 8
            for (int j = 0; j < N; j++) sums[u][j] += values * b[j];
          }
          ahead += kVectors * kSide;
          if (ahead >= aheadEnd) ahead = (aheadEnd += aStep) - count * kSide;
        }
#pragma GCC unroll 2
        for (int u = 0; u < kVectors; u++) {
#pragma GCC unroll 8
          for (int j = 0; j < N; j++) panel[v + u][j] = sums[u][j];
        }
      }
    }
    for (Offset v = 0; v < count; v++) endLanes(p, topOf(v), (first + v) * kSide - topOf(v), panel[v]);
  }
}

/// Short sums would not repay turning c back into rows, and whole vectors of columns do not need squares transposed.
template <class Real>
bool isNarrow(const ProductOf<Real>& p) {
  return p.n <= kNarrowColumns && p.m >= 2 * kLanesOf<Real> && p.k >= 4 * kLanesOf<Real> &&
         (p.aDepthStride == 1 ? p.n % kLanes != 0 : p.aRowStride == 1);
}

template <class Real, int N = kNarrowColumns>
void multiplyNarrow(const ProductOf<Real>& p) {
  if constexpr (N > 1) {
    if (p.n < N) return multiplyNarrow<Real, N - 1>(p);
  }
  p.aDepthStride == 1 ? multiplyNarrowRows<N>(p) : multiplyNarrowColumns<N>(p);
}

}  // namespace
}  // namespace multiway
