#pragma once

#include "strip.hpp"

// The product for two-lane vectors with no fused multiply-add and no prefetch instruction, as in WASM. Computing
// addresses would take a third of the instructions there, so b is packed, and a is read in an order that the
// processor's own prefetcher can follow.
namespace multiway {
namespace {

constexpr int kSide = 4;
/// The columns of a strip, which are two vectors.
template <class Real>
constexpr int kStripWidth = 32 / sizeof(Real);
constexpr int kShortStream = 400;

/// Some rows of a matrix, as strips of columns. Columns past the end repeat the last.
template <class Real>
struct Strips {
  static constexpr int kWidth = kStripWidth<Real>, kHalf = kWidth / 2;
  const int depth, cols;
  const Scratch<Real> entries{ceilDivide(cols, kWidth), depth* kWidth};

  const Real* from(int col) const { return entries.data + col * depth; }

  [[gnu::noinline]] void pack(const Real* row, Offset rowStep) const {
    const int whole = cols / kWidth * kWidth, last = cols - 1;
    const Offset step = depth * kWidth;
    for (int p = 0; p < depth; p++, row += rowStep) {
      Real* out = entries.data + p * kWidth;
      for (int j = 0; j < whole; j += kWidth, out += step) {
        store<kHalf>(out, load<kHalf>(row + j));
        store<kHalf>(out + kHalf, load<kHalf>(row + j + kHalf));
      }
      if (whole == cols) continue;
      for (int i = 0; i < kWidth; i++) out[i] = row[std::min(whole + i, last)];
    }
  }
};

/// Four rows of a and of c, of which the first `count` are wanted.
template <class Real>
struct FourRows {
  const Real* a;
  /// Between the rows of a if they are contiguous, else between its columns.
  Offset aStep;
  double* c;
  Offset cStep;
  int count;
  bool adds;
  const double* gains;
};

/// Unrolled, V8 would hoist every load and run out of registers.
template <bool ByRows, class Real>
[[gnu::noinline]] void multiplyFourRows(const FourRows<Real>& rows, const Strips<Real>& right, int firstCol) {
  constexpr int kWidth = kStripWidth<Real>, kHalf = kWidth / 2;
  const Offset aStep = rows.aStep;
  for (int j = firstCol / kWidth * kWidth; j < right.cols; j += kWidth) {
    Vector<kHalf, Real> sums[kSide][2] = {};
    const Real *a = rows.a, *b = right.from(j), *end = b + right.depth * kWidth;
#pragma GCC unroll 1
    for (; b != end; a += ByRows ? 1 : aStep, b += kWidth) {
      const Vector<kHalf, Real> low = load<kHalf>(b), high = load<kHalf>(b + kHalf);
#pragma GCC unroll 4
      for (int i = 0; i < kSide; i++) {
        const Real value = a[ByRows ? i * aStep : i];
        sums[i][0] += value * low;
        sums[i][1] += value * high;
      }
    }
    double* c = rows.c + j;
    if (j + kWidth <= right.cols && rows.count == kSide) {
#pragma GCC unroll 4
      for (int i = 0; i < kSide; i++, c += rows.cStep) {
        if constexpr (std::is_same_v<Real, double>) {
          store<2>(c, rows.adds ? sums[i][0] + load<2>(c) : sums[i][0]);
          store<2>(c + 2, rows.adds ? sums[i][1] + load<2>(c + 2) : sums[i][1]);
        } else {
          Strip<Real, kHalf, 1, kHalf>{{sums[i][0]}, sums[i][1]}.widen(c, kHalf, rows.gains + j, rows.adds);
        }
      }
      continue;
    }
    const int width = std::min(kWidth, right.cols - j);
#pragma GCC unroll 4
    for (int i = 0; i < kSide; i++, c += rows.cStep) {
      if (i == rows.count) break;
#pragma GCC unroll 8
      for (int s = 0; s < kWidth; s++) {
        if (s < width)
          c[s] = (rows.adds ? c[s] : 0) + sums[i][s / kHalf][s % kHalf] * (rows.gains ? rows.gains[j + s] : 1);
      }
    }
  }
}

/// One row from each quarter of a at a time, which makes four long streams. The rest go one by one.
template <class Real>
void multiplyRows(const ProductOf<Real>& p, const Strips<Real>& right) {
  const Offset quarter = p.m / kSide, aStep = p.aRowStride, cStep = p.cStride;
  for (Offset i = 0; i < quarter; i++) {
    multiplyFourRows<true>(
        {p.a + i * aStep, quarter * aStep, p.c + i * cStep, quarter * cStep, kSide, p.accumulate, p.gains}, right, 0);
  }
  const Offset top = quarter * kSide;
  for (Offset i = top; i < p.m; i++)
    multiplyFourRows<true>({p.a + i * aStep, 0, p.c + i * cStep, 0, 1, p.accumulate, p.gains}, right, 0);
}

/// Reads one word from each cache line of some columns of a, in order: side by side they would end before
/// the prefetcher had picked them up.
template <class Real>
[[gnu::noinline]] void fetchColumns(const Real* column, Offset step, int count, int length) {
  for (int p = 0; p < count; p++, column += step) {
    for (int i = 0; i < length; i += 64 / sizeof(Real))
      static_cast<void>(*reinterpret_cast<const volatile char*>(column + i));
  }
}

template <class Real>
void multiplyColumns(const ProductOf<Real>& p, const Strips<Real>& right, int firstRow) {
  const Offset aStep = p.aDepthStride, cStep = p.cStride;
  const int count = p.m;
  if (count < kShortStream) fetchColumns(p.a, aStep, right.depth, count);
  int top = 0;
  for (; top + kSide <= count; top += kSide) {
    multiplyFourRows<false>({p.a + top, aStep, p.c + top * cStep, cStep, kSide, p.accumulate, p.gains}, right,
                            p.upperOnly ? firstRow + top : 0);
  }
  if (top == count) return;
  const Strips<Real> rest{right.depth, count - top};
  rest.pack(p.a + top, aStep);
  multiplyFourRows<false>(
      {rest.from(0), kStripWidth<Real>, p.c + top * cStep, cStep, count - top, p.accumulate, p.gains}, right, 0);
}

template <class Real>
void multiplyPacked(const ProductOf<Real>& whole) {
  const bool byRows = whole.aDepthStride == 1;
  // Fewer streams read faster, which counts at low ranks; more spare the loads and stores of c.
  const Size most = byRows ? 256 : whole.m < kShortStream ? 100 : std::clamp<Size>(whole.n, 8, 64);
  const Size depth = ceilDivide(whole.k, ceilDivide(whole.k, most));
  const Size panel = byRows ? whole.m : ceilDivide(whole.m, ceilDivide(whole.m, 2048) * kSide) * kSide;
  for (Size top = 0; top < whole.m; top += panel) {
    for (Size from = 0; from < whole.k; from += depth) {
      ProductOf<Real> part = whole.depthRange(from, depth);
      part.m = std::min(panel, whole.m - top);
      part.a += top * whole.aRowStride;
      part.c += top * whole.cStride;
      const Strips<Real> right{static_cast<int>(part.k), static_cast<int>(part.n)};
      right.pack(part.b, part.bStride);
      byRows ? multiplyRows(part, right) : multiplyColumns(part, right, top);
    }
  }
}

}  // namespace
}  // namespace multiway
