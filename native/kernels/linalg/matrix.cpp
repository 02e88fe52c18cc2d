#include "matrix.hpp"

#include <cmath>

#include "../../core/hash.hpp"
#include "../../core/parallel.hpp"
#include "../../core/product.hpp"

namespace multiway::kernels {
namespace {

template <class Work>
void forRows(const Context& context, In a, const Work& work) {
  forRanges(context, a.rows, itemsPerBlock(a.cols), [&](Size from, Size to) {
    for (Size i = from; i < to; i++) work(i);
  });
}

}  // namespace

void combine(Context& context, Out out, double alpha, In a, double beta, In b) {
  requireSize(a, out.size());
  requireSize(b, out.size());
  forEntries(context, out.size(), [=](Size i) { out[i] = alpha * a[i] + beta * b[i]; });
}

void copy(Context& context, In a, Out out) {
  requireSize(a, out.size());
  forRanges(context, a.size(), kBlockWork,
            [=](Size from, Size to) { std::copy(a.data + from, a.data + to, out.data + from); });
}

void multiplyEntries(Context& context, Out out, In a, In b) {
  requireSize(a, out.size());
  requireSize(b, out.size());
  forEntries(context, out.size(), [=](Size i) { out[i] = a[i] * b[i]; });
}

void absoluteValues(Context& context, Out a) {
  forEntries(context, a.size(), [=](Size i) { a[i] = std::abs(a[i]); });
}

double dot(Context& context, In a, In b) {
  requireSize(a, b.size());
  return sumEntries(context, a.size(), [=](Size i) { return a[i] * b[i]; });
}

double squaredDistance(Context& context, In a, In b) {
  requireSize(a, b.size());
  return sumEntries(context, a.size(), [=](Size i) { return (a[i] - b[i]) * (a[i] - b[i]); });
}

double absoluteSum(Context& context, In a) {
  return sumEntries(context, a.size(), [=](Size i) { return std::abs(a[i]); });
}

Size countNonzeros(Context& context, In a) {
  return static_cast<Size>(sumEntries(context, a.size(), [=](Size i) { return a[i] != 0 ? 1.0 : 0.0; }));
}

void scaleColumns(Context& context, Out a, In scales) {
  requireSize(scales, a.cols);
  forRows(context, a, [=](Size i) {
    for (Size r = 0; r < a.cols; r++) a.row(i)[r] *= scales[r];
  });
}

void columnDots(Context& context, In a, In b, Out out) {
  requireSameShape(a, b);
  sumDownColumns(context, a.rows, a.cols, out, [=](Size at) { return a[at] * b[at]; });
}

void columnSums(Context& context, In a, Out out) {
  sumDownColumns(context, a.rows, a.cols, out, [=](Size at) { return a[at]; });
}

void columnPeaks(Context&, In a, Out out) {
  requireSize(out, a.cols);
  std::fill_n(out.data, a.cols, 0.0);
  for (Size i = 0; i < a.rows; i++) {
    for (Size r = 0; r < a.cols; r++) out[r] = std::abs(a.row(i)[r]) > std::abs(out[r]) ? a.row(i)[r] : out[r];
  }
}

void repeatRow(Context& context, In row, Out out) {
  requireSize(row, out.cols);
  forRows(context, out, [=](Size i) { std::copy_n(row.data, out.cols, out.row(i)); });
}

void transpose(Context&, In a, Out out) {
  requireShape(out, a.cols, a.rows);
  transposeInto(a, out);
}

void copyColumns(Context& context, In a, IntsIn from, Out out, IntsIn to) {
  require(a.rows == out.rows && from.rows == to.rows, "the shapes of the arguments must agree");
  const Scratch<Size> pairs(from.rows, 2);
  for (Size j = 0; j < from.rows; j++) {
    pairs.row(j)[0] = checkedIndex(from, j, a.cols);
    pairs.row(j)[1] = checkedIndex(to, j, out.cols);
  }
  forRows(context, a, [&](Size i) {
    for (Size j = 0; j < pairs.rows; j++) out.row(i)[pairs.row(j)[1]] = a.row(i)[pairs.row(j)[0]];
  });
}

void gatherRows(Context& context, In a, IntsIn rows, Out out) {
  requireShape(out, rows.rows, a.cols);
  forRows(context, out, [=](Size i) { std::copy_n(a.row(checkedIndex(rows, i, a.rows)), a.cols, out.row(i)); });
}

void scatterRows(Context&, In a, IntsIn rows, Out out) {
  requireShape(a, rows.rows, out.cols);
  for (Size i = 0; i < a.rows; i++) std::copy_n(a.row(i), a.cols, out.row(checkedIndex(rows, i, out.rows)));
}

void fillUniform(Context& context, Out out, double low, double high, Size seed, Size stream, Size offset) {
  const std::uint64_t key = mixBits(mixBits(seed) + stream);
  forEntries(context, out.size(), [=](Size i) {
    const auto bits = static_cast<std::int64_t>(mixBits(key + kGoldenRatio * (i + offset)) >> 12);
    out[i] = low + (high - low) * ((bits + 0.5) * 0x1p-52);
  });
}

Size entriesBeforeAlignment(Context&, In a) { return -reinterpret_cast<std::uintptr_t>(a.data) % 64 / sizeof(double); }

void releaseHandle(Context& context, Size handle) { context.release(handle); }

}  // namespace multiway::kernels
