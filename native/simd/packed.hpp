#pragma once

#include "strip.hpp"

// The product for two-lane vectors with no fused multiply-add and no prefetch instruction, as in WASM. Computing
// addresses would take a third of the instructions there, so b is packed, and a is read in an order that the
// processor's own prefetcher can follow.
namespace multiway {
namespace {

constexpr int kSide = 4;
constexpr int kShortStream = 400;

/// Some rows of a matrix, as strips of four columns. Columns past the end repeat the last.
struct Strips {
  const int depth, cols;
  const Scratch<> entries{ceilDivide(cols, kSide), depth* kSide};

  const double* from(int col) const { return entries.data + col * depth; }

  [[gnu::noinline]] void pack(const double* row, Offset rowStep) const {
    const int whole = cols / kSide * kSide, last = cols - 1;
    const Offset step = depth * kSide;
    for (int p = 0; p < depth; p++, row += rowStep) {
      double* out = entries.data + p * kSide;
      for (int j = 0; j < whole; j += kSide, out += step) {
        store<2>(out, load<2>(row + j));
        store<2>(out + 2, load<2>(row + j + 2));
      }
      if (whole == cols) continue;
      for (int i = 0; i < kSide; i++) out[i] = row[std::min(whole + i, last)];
    }
  }
};

/// Four rows of a and of c, of which the first `count` are wanted.
struct FourRows {
  const double* a;
  /// Between the rows of a if they are contiguous, else between its columns.
  Offset aStep;
  double* c;
  Offset cStep;
  int count;
  bool adds;
};

/// Unrolled, V8 would hoist every load and run out of registers.
template <bool ByRows>
[[gnu::noinline]] void multiplyFourRows(const FourRows& rows, const Strips& right, int firstCol) {
  const Offset aStep = rows.aStep;
  for (int j = firstCol; j < right.cols; j += kSide) {
    Vector<2> sums[kSide][2] = {};
    const double *a = rows.a, *b = right.from(j), *end = b + right.depth * kSide;
#pragma GCC unroll 1
    for (; b != end; a += ByRows ? 1 : aStep, b += kSide) {
      const Vector<2> low = load<2>(b), high = load<2>(b + 2);
#pragma GCC unroll 4
      for (int i = 0; i < kSide; i++) {
        const double value = a[ByRows ? i * aStep : i];
        sums[i][0] += value * low;
        sums[i][1] += value * high;
      }
    }
    double* c = rows.c + j;
    if (j + kSide <= right.cols && rows.count == kSide) {
#pragma GCC unroll 4
      for (int i = 0; i < kSide; i++, c += rows.cStep) {
        store<2>(c, rows.adds ? sums[i][0] + load<2>(c) : sums[i][0]);
        store<2>(c + 2, rows.adds ? sums[i][1] + load<2>(c + 2) : sums[i][1]);
      }
      continue;
    }
    const int width = std::min(kSide, right.cols - j);
#pragma GCC unroll 4
    for (int i = 0; i < kSide; i++, c += rows.cStep) {
      if (i == rows.count) break;
#pragma GCC unroll 4
      for (int s = 0; s < kSide; s++) {
        if (s < width) c[s] = (rows.adds ? c[s] : 0) + sums[i][s / 2][s % 2];
      }
    }
  }
}

/// One row from each quarter of a at a time, which makes four long streams. The rest go one by one.
inline void multiplyRows(const Product& p, const Strips& right) {
  const Offset quarter = p.m / kSide, aStep = p.aRowStride, cStep = p.cStride;
  for (Offset i = 0; i < quarter; i++) {
    multiplyFourRows<true>({p.a + i * aStep, quarter * aStep, p.c + i * cStep, quarter * cStep, kSide, p.accumulate},
                           right, 0);
  }
  const Offset top = quarter * kSide;
  for (Offset i = top; i < p.m; i++)
    multiplyFourRows<true>({p.a + i * aStep, 0, p.c + i * cStep, 0, 1, p.accumulate}, right, 0);
}

/// Reads one word from each cache line of some columns of a, in order: side by side they would end before
/// the prefetcher had picked them up.
[[gnu::noinline]] inline void fetchColumns(const double* column, Offset step, int count, int length) {
  for (int p = 0; p < count; p++, column += step) {
    for (int i = 0; i < length; i += 8) static_cast<void>(*reinterpret_cast<const volatile char*>(column + i));
  }
}

inline void multiplyColumns(const Product& p, const Strips& right, int firstRow) {
  const Offset aStep = p.aDepthStride, cStep = p.cStride;
  const int count = p.m;
  if (count < kShortStream) fetchColumns(p.a, aStep, right.depth, count);
  int top = 0;
  for (; top + kSide <= count; top += kSide) {
    multiplyFourRows<false>({p.a + top, aStep, p.c + top * cStep, cStep, kSide, p.accumulate}, right,
                            p.upperOnly ? firstRow + top : 0);
  }
  if (top == count) return;
  const Strips rest{right.depth, count - top};
  rest.pack(p.a + top, aStep);
  multiplyFourRows<false>({rest.from(0), kSide, p.c + top * cStep, cStep, count - top, p.accumulate}, right, 0);
}

[[maybe_unused]] void multiplyPacked(const Product& whole) {
  const bool byRows = whole.aDepthStride == 1;
  // Fewer streams read faster, which counts at low ranks; more spare the loads and stores of c.
  const Size most = byRows ? 256 : whole.m < kShortStream ? 100 : std::clamp<Size>(whole.n, 8, 64);
  const Size depth = ceilDivide(whole.k, ceilDivide(whole.k, most));
  const Size panel = byRows ? whole.m : ceilDivide(whole.m, ceilDivide(whole.m, 2048) * kSide) * kSide;
  for (Size top = 0; top < whole.m; top += panel) {
    for (Size from = 0; from < whole.k; from += depth) {
      Product part = whole.depthRange(from, depth);
      part.m = std::min(panel, whole.m - top);
      part.a += top * whole.aRowStride;
      part.c += top * whole.cStride;
      const Strips right{static_cast<int>(part.k), static_cast<int>(part.n)};
      right.pack(part.b, part.bStride);
      byRows ? multiplyRows(part, right) : multiplyColumns(part, right, top);
    }
  }
}

}  // namespace
}  // namespace multiway
