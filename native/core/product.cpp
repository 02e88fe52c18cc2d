#include "product.hpp"

#include "linalg.hpp"
#include "parallel.hpp"

namespace multiway {
namespace {

// In multiply-adds. A vector unit gets through eight times as many as the scalar loops that kBlockWork is for.
constexpr Size kProductWork = kBlockWork * 8;
// Whole tiles on every instruction set.
constexpr Size kRowMultiple = 48;

/// A product with few rows and a long sum, such as a Gram matrix, is divided along the sum.
template <class Real>
void multiplyByDepth(const Context& context, const ProductOf<Real>& whole) {
  const Size length = std::max({Size{256}, kProductWork / (whole.m * whole.n), ceilDivide(whole.k, 64)});
  sumRangesInto(context, whole.k, length, {whole.c, whole.m, whole.n}, [&](Size from, Size to, double* partial) {
    ProductOf<Real> part = whole;
    part.k = to - from;
    part.a += from * whole.aDepthStride;
    part.b += from * whole.bStride;
    part.c = partial;
    multiplyHere(part);
  });
}

template <class Real>
Size rowsPerBlock(const ProductOf<Real>& product, Size count) {
  const Size rowWork = product.k * std::max<Size>(product.n, 8);
  // Strided rows are read in wide panels, and BLAS packs b anew for every block.
  const bool wantsMany = product.aDepthStride > 1 || linalg::prefersBlas(product.m, product.n, product.k);
  const Size fewest = wantsMany ? std::min<Size>(2016, product.m * count / 4) : 1;
  const Size rows = std::max({fewest, ceilDivide(kProductWork, rowWork), product.m * count / 128});
  return ceilDivide(ceilDivide(product.m, ceilDivide(product.m, rows)), kRowMultiple) * kRowMultiple;
}

template <class Real>
void multiplyByRows(const Context& context, const ProductOf<Real>& whole, Size count, Size aStep, Size cStep) {
  const Size rows = rowsPerBlock(whole, count), parts = ceilDivide(whole.m, rows);
  forRanges(context, count * parts, std::max<Size>(1, kProductWork / (rows * whole.k * whole.n)),
            [&](Size from, Size to) {
              for (Size block = from; block < to; block++) {
                const Size item = block / parts, first = block % parts * rows;
                ProductOf<Real> part = whole;
                part.m = std::min(rows, whole.m - first);
                part.a += item * aStep + first * whole.aRowStride;
                part.c += item * cStep + first * whole.cStride;
                part.upperOnly &= first == 0;
                multiplyHere(part);
              }
            });
}

}  // namespace

void multiplyHere(const Product& p) {
  if (!linalg::prefersBlas(p.m, p.n, p.k)) return simd().multiply(p);
  const bool transposed = p.aDepthStride != 1;
  linalg::multiply(transposed, p.m, p.n, p.k, p.a, transposed ? p.aDepthStride : p.aRowStride, p.b, p.bStride,
                   p.accumulate, p.c, p.cStride);
}

void multiplyHere(const ProductOf<float>& product) { simd().multiplyFloats(product); }

template <class Real>
void multiplyMany(const Context& context, const ProductOf<Real>& whole, Size count, Size aStep, Size cStep) {
  require(whole.k > 0, "a product must have an inner dimension");
  if (whole.m == 0 || count == 0) return;
  const bool deep = whole.k >= 4 * whole.m && whole.m <= 1024;
  if (count == 1 && !whole.accumulate && whole.cStride == whole.n && deep) return multiplyByDepth(context, whole);
  if constexpr (std::is_same_v<Real, double>) {
    // A b of several strips is read faster when each is contiguous and aligned.
    if (simd().packRight && whole.n > 24 && whole.m * count >= 512 && !linalg::prefersBlas(whole.m, whole.n, whole.k)) {
      const Scratch entries(whole.k, whole.n + 8);
      simd().packRight(whole, entries.data);
      Product packed = whole;
      packed.packed = entries.data;
      packed.packedDepth = whole.k;
      return multiplyByRows(context, packed, count, aStep, cStep);
    }
  }
  multiplyByRows(context, whole, count, aStep, cStep);
}
template void multiplyMany(const Context&, const ProductOf<double>&, Size, Size, Size);
template void multiplyMany(const Context&, const ProductOf<float>&, Size, Size, Size);

void transposeInto(In a, Out out) {
  constexpr Size kBand = 16;
  for (Size top = 0; top < a.rows; top += kBand) {
    const Size bottom = std::min(a.rows, top + kBand);
    for (Size j = 0; j < a.cols; j++) {
      for (Size i = top; i < bottom; i++) out[j * a.rows + i] = a.row(i)[j];
    }
  }
}

void mirrorUpper(Out square) {
  for (Size i = 1; i < square.rows; i++) {
    for (Size j = 0; j < i; j++) square.row(i)[j] = square.row(j)[i];
  }
}

}  // namespace multiway
