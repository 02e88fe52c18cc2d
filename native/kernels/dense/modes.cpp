#include "modes.hpp"

#include "../../core/parallel.hpp"
#include "../../core/product.hpp"

namespace multiway::kernels {
namespace {

/// A tensor as outer × length × inner, whose slabs are cut along `inner` into panels.
struct Panels {
  Size outer, length, inner, width, perSlab;

  Panels(In x, Size outerLength, Size modeLength, Size widest) : outer(outerLength), length(modeLength) {
    const Size leading = checkedProduct({outer, length});
    require(leading > 0 && x.size() > 0 && x.size() % leading == 0, "the tensor must divide into the given modes");
    inner = x.size() / leading;
    // Whole tiles of the product kernel.
    width = std::min(inner, ceilDivide(ceilDivide(inner, ceilDivide(inner, widest)), 24) * 24);
    perSlab = ceilDivide(inner, width);
  }

  Size count() const { return outer * perSlab; }
  Size columns(Size panel) const { return std::min(width, inner - panel % perSlab * width); }
  /// Where a panel begins in a tensor like this one whose mode has `rows` indices.
  Size offset(Size panel, Size rows) const { return panel / perSlab * rows * inner + panel % perSlab * width; }
  /// How many panels make a block, at `perEntry` multiply-adds for each entry.
  Size perBlock(Size perEntry) const { return itemsPerBlock(length * width * std::max<Size>(perEntry, 4) / 8); }
};

// The processor's prefetcher follows about this many rows of the tensor at a time.
constexpr Size kStreams = 32;
constexpr Size kCachedEntries = 1 << 15;

/// Multiplies a panel of the tensor, as the right operand, a few of its rows at a time.
void multiplyPanel(const Product& whole) {
  const Size depth = whole.n == whole.bStride && whole.k * whole.n <= kCachedEntries
                         ? whole.k
                         : ceilDivide(whole.k, ceilDivide(whole.k, kStreams));
  for (Size from = 0; from < whole.k; from += depth) {
    Product part = whole;
    part.k = std::min(depth, whole.k - from);
    part.a += from;
    part.b += from * whole.bStride;
    part.accumulate = from > 0;
    multiplyHere(part);
  }
}

/// Multiplies each panel as the left operand, which the product kernel streams best, and turns the result over.
void multiplyTurned(const Context& context, In x, const Panels& panels, In w, Out out) {
  constexpr Size kBand = 16;
  forRanges(context, panels.count(), panels.perBlock(w.cols), [&](Size from, Size to) {
    const Scratch turned(panels.width, w.cols);
    for (Size at = from; at < to; at++) {
      const Size columns = panels.columns(at);
      multiplyHere({columns, w.cols, w.rows, x.data + panels.offset(at, w.rows), 1, panels.inner, w.data, w.cols,
                    turned.data, w.cols});
      double* target = out.data + panels.offset(at, w.cols);
      for (Size top = 0; top < columns; top += kBand) {
        const Size bottom = std::min(columns, top + kBand);
        for (Size r = 0; r < w.cols; r++) {
          for (Size m = top; m < bottom; m++) target[r * panels.inner + m] = turned.row(m)[r];
        }
      }
    }
  });
}

/// A core so small that setting up a product for each slab would take longer than the sums. Multiplying the first mode
/// and leaving it last is a single product, and after all modes they are in their order again.
void multiplySmallCore(In x, const InList& matrices, bool transposed, Out out) {
  const Scratch buffers(2, x.size());
  for (Size mode = 0; mode < matrices.count; mode++) {
    const Size n = matrices[mode].rows, rest = x.size() / n;
    const Scratch flipped(n, n);
    if (!transposed) transposeInto(matrices[mode], flipped);
    const Out next{buffers.row(mode % 2), rest, n};
    simd().multiply(transposedProduct({x.data, n, rest}, transposed ? matrices[mode] : flipped, next));
    x = next;
  }
  std::copy_n(x.data, x.size(), out.data);
}

}  // namespace

void multiplyMode(Context& context, In x, Size outer, In a, bool transposed, Out out) {
  require(!a.empty(), "a mode product must have a matrix");
  const Size length = transposed ? a.rows : a.cols, rows = transposed ? a.cols : a.rows;
  const Panels panels(x, outer, length, std::clamp<Size>(kCachedEntries / rows, 96, 960));
  requireSize(out, checkedProduct({outer, rows, panels.inner}));
  // As the right operand a slab needs some columns, and is read again for every eight rows of the result.
  // Nor is it prefetched there. For fewer rows that counts only beyond the last cache, unless the other way is as fast.
  const Size large = (rows > 8 || (simd().fillsLanes && panels.count() > 1) ? 2 : 64) * kCachedEntries;
  const bool tensorOnLeft = panels.inner < 4 || (length >= 3 * rows && x.size() > large);
  const Scratch flipped(tensorOnLeft == transposed ? 0 : a.cols, a.rows);
  if (!flipped.empty()) {
    transposeInto(a, flipped);
    a = flipped;
  }
  if (panels.inner == 1)
    return multiplyMany(context, plainProduct({x.data, outer, length}, a, {out.data, outer, rows}));
  if (tensorOnLeft) return multiplyTurned(context, x, panels, a, out);
  if (panels.count() == 1)
    return multiplyMany(context, plainProduct(a, {x.data, length, panels.inner}, {out.data, rows, panels.inner}));
  forRanges(context, panels.count(), panels.perBlock(rows), [&](Size from, Size to) {
    for (Size at = from; at < to; at++) {
      multiplyPanel({rows, panels.columns(at), length, a.data, length, 1, x.data + panels.offset(at, length),
                     panels.inner, out.data + panels.offset(at, rows), panels.inner});
    }
  });
}

void multiplyCore(Context& context, In x, IntsIn shape, const InList& matrices, bool transposed, Out out) {
  require(shape.size() == matrices.count, "there must be one matrix per mode");
  requireSize(out, x.size());
  Size spanned = 1;
  for (const In& a : matrices) spanned = checkedProduct({spanned, a.rows == a.cols ? a.rows : 0});
  if (spanned == x.size() && spanned > 1 && spanned <= 4096) return multiplySmallCore(x, matrices, transposed, out);
  const Scratch buffers(2, x.size());
  Size left = std::count_if(matrices.begin(), matrices.end(), [](In a) { return !a.empty(); });
  for (Size mode = 0, outer = 1; left > 0; outer = checkedProduct({outer, shape[mode++]})) {
    if (matrices[mode].empty()) continue;
    requireShape(matrices[mode], shape[mode], shape[mode]);
    const Out next = --left == 0 && x.data != out.data ? out : buffers.rowRange(left % 2, left % 2 + 1);
    multiplyMode(context, x, outer, matrices[mode], transposed, next);
    x = next;
  }
  if (x.data != out.data) std::copy_n(x.data, x.size(), out.data);
}

void contractOthers(Context& context, In x, In y, Size outer, Out out) {
  const Panels panels(x, outer, out.rows, 480);
  requireSize(y, checkedProduct({outer, out.cols, panels.inner}));
  if (panels.inner == 1)
    return multiplyMany(context, transposedProduct({x.data, outer, out.rows}, {y.data, outer, out.cols}, out));
  const auto turn = [&](Size at, Out turned) {
    const double* source = y.data + panels.offset(at, out.cols);
    for (Size m = 0, columns = panels.columns(at); m < columns; m++) {
      for (Size j = 0; j < out.cols; j++) turned.row(m)[j] = source[j * panels.inner + m];
    }
  };
  if (panels.count() == 1) {
    const Scratch turned(panels.inner, out.cols);
    turn(0, turned);
    return multiplyMany(context, plainProduct({x.data, out.rows, panels.inner}, turned, out));
  }
  const Size perBlock = std::max(panels.perBlock(out.cols), ceilDivide(panels.count(), 16));
  sumRangesInto(context, panels.count(), perBlock, out, [&](Size from, Size to, double* sum) {
    const Scratch turned(panels.width, out.cols);
    for (Size at = from; at < to; at++) {
      turn(at, turned);
      multiplyHere({out.rows, out.cols, panels.columns(at), x.data + panels.offset(at, out.rows), panels.inner, 1,
                    turned.data, out.cols, sum, out.cols, true});
    }
  });
}

void modeGram(Context& context, In x, Size outer, Out out) {
  constexpr Size kFibresAtOnce = 240;
  requireSquare(out);
  const Size length = out.rows, inner = Panels(x, outer, length, kFibresAtOnce).inner, fibres = outer * inner;
  const Size perBlock = std::max({itemsPerBlock(out.size() / 16), kFibresAtOnce, ceilDivide(fibres, 8)});
  sumRangesInto(context, fibres, perBlock, out, [&](Size from, Size to, double* sum) {
    const Scratch rows(kFibresAtOnce, length);
    for (Size first = from; first < to; first += kFibresAtOnce) {
      const Out some = rows.rowRange(0, std::min(kFibresAtOnce, to - first));
      for (Size f = 0; f < some.rows; f++) {
        const double* fibre = x.data + (first + f) / inner * length * inner + (first + f) % inner;
        for (Size i = 0; i < length; i++) some.row(f)[i] = fibre[i * inner];
      }
      Product product = transposedProduct(some, some, {sum, length, length});
      product.accumulate = product.upperOnly = true;
      multiplyHere(product);
    }
  });
  mirrorUpper(out);
}

double modeResidual(Context& context, In x, In partial, Size outer, In a) {
  constexpr Size kTileRows = 24, kTileWidth = 240;
  const Panels given(x, outer, a.rows, kTileWidth);
  requireSize(partial, checkedProduct({outer, a.cols, given.inner}));
  // Along the last mode the model is partial · aᵀ, so the two change places.
  const bool last = given.inner == 1;
  const Scratch flipped(last ? a.cols : 0, a.rows);
  if (last) transposeInto(a, flipped);
  const In left = last ? In{partial.data, outer, a.cols} : a;
  const double* right = last ? flipped.data : partial.data;
  const Panels panels = last ? Panels(x, 1, outer, kTileWidth) : given;
  const Size bands = ceilDivide(left.rows, kTileRows);
  const Size perBlock = itemsPerBlock(kTileRows * panels.width * (1 + left.cols / 8));
  return sumRanges(context, panels.count() * bands, perBlock, [&](Size from, Size to) {
    const Scratch tile(kTileRows, panels.width);
    double sum = 0;
    for (Size t = from; t < to; t++) {
      const Size at = t / bands, top = t % bands * kTileRows, rows = std::min(kTileRows, left.rows - top);
      multiplyHere({rows, panels.columns(at), left.cols, left.row(top), left.cols, 1,
                    right + panels.offset(at, left.cols), panels.inner, tile.data, tile.cols});
      for (Size i = 0; i < rows; i++) {
        const double *data = x.data + panels.offset(at, left.rows) + (top + i) * panels.inner, *model = tile.row(i);
        const auto square = [=](Size j) { return (data[j] - model[j]) * (data[j] - model[j]); };
        const double all = sumTerms(0, panels.columns(at), square);
        sum += all == all ? all
                          : sumTerms(0, panels.columns(at), [=](Size j) { return data[j] == data[j] ? square(j) : 0; });
      }
    }
    return sum;
  });
}

void storeDense(Context& context, Out x, IntsIn shape, const IntsList& indices, In values) {
  require(shape.size() == indices.count, "there must be one index list per mode");
  Size lengths[IntsList::kCapacity], size = 1;
  for (Size mode = 0; mode < indices.count; mode++) {
    require(indices[mode].rows == values.size(), "the index lists must have one length");
    lengths[mode] = shape[mode];
    size = checkedProduct({size, lengths[mode]});
  }
  requireSize(x, size);
  forEntries(context, values.size(), [&](Size e) {
    Size offset = 0;
    for (Size mode = 0; mode < indices.count; mode++)
      offset = offset * lengths[mode] + checkedIndex(indices[mode], e, lengths[mode]);
    x[offset] = values[e];
  });
}

}  // namespace multiway::kernels
