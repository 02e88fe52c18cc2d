#include "slices.hpp"

#include <cmath>
#include <vector>

#include "../../core/hash.hpp"
#include "../../core/parallel.hpp"
#include "../../core/with_loss.hpp"

namespace multiway::kernels {
namespace {

void requireEntries(Size count, const IntsList& indices, const InList& scales, Size mode = 0) {
  require(mode >= 0 && mode < scales.count, "the mode must be one of the tensor's");
  require(indices.count == 0 || indices.count == scales.count, "there must be one index list per mode");
  for (const IntsIn& list : indices) require(list.rows == count, "the lengths must agree");
  if (indices.count) return;
  Size size = 1;
  for (const In& own : scales) size = checkedProduct({size, own.size()});
  require(size == count && size > 0, "the scales must have the tensor's shape");
}

/// The product of an entry's scales in all modes but `skipped`.
double scaleAt(const IntsList& indices, const InList& scales, Size entry, Size skipped) {
  double product = 1;
  for (Size mode = scales.count - 1, rest = entry; mode >= 0; mode--) {
    const Size length = scales[mode].size();
    const Size index = indices.count ? checkedIndex(indices[mode], entry, length) : mode ? rest % length : rest;
    if (!indices.count && mode) rest /= length;
    if (mode != skipped) product *= scales[mode][index];
  }
  return product;
}

}  // namespace

void sampleSlices(Context&, In x, const IntsList& indices, const InList& scales, Size mode, Out positions) {
  requireEntries(x.size(), indices, scales, mode);
  const Size length = scales[mode].size(), most = positions.cols;
  require(positions.rows == length, "there must be one row per slice");
  std::fill_n(positions.data, positions.size(), -1.0);
  if (indices.count) {
    // A reservoir for each slice.
    std::vector<Size> seen(length);
    for (Size e = 0; e < x.size(); e++) {
      const Size i = checkedIndex(indices[mode], e, length), count = seen[i]++;
      const Size place = count < most ? count : static_cast<Size>((mixBits(e) >> 32) * (count + 1) >> 32);
      if (place < most) positions.row(i)[place] = e;
    }
    return;
  }
  Size inner = 1;
  for (Size later = mode + 1; later < scales.count; later++) inner *= scales[later].size();
  const Size size = x.size() / length, count = std::min(size, most);
  for (Size k = 0; k < count; k++) {
    // All slices are sampled at the same places, so that they compare fairly.
    const Size from = k * size / count, at = from + (mixBits(k + 1) >> 1) % ((k + 1) * size / count - from);
    for (Size i = 0, base = at / inner * length * inner + at % inner; i < length; i++)
      positions.row(i)[k] = base + i * inner;
  }
}

void sliceQuantiles(Context& context, In x, In model, const IntsList& indices, const InList& scales, Size mode,
                    In positions, const InList& floorScales, double floor, double least, double share, Out out) {
  requireEntries(x.size(), indices, scales, mode);
  requireEntries(x.size(), indices, floorScales);
  if (!model.empty()) requireSize(model, x.size());
  requireSize(out, positions.rows);
  require(share >= 0 && share <= 1, "a share must lie between 0 and 1");
  forRanges(context, positions.rows, itemsPerBlock(32 * positions.cols), [&](Size from, Size to) {
    const Scratch sizes(positions.cols);
    for (Size i = from; i < to; i++) {
      Size count = 0;
      for (Size k = 0; k < positions.cols; k++) {
        const double position = positions.row(i)[k];
        if (!(position >= 0 && position < x.size())) break;
        const Size e = static_cast<Size>(position);
        if (x[e] != x[e]) continue;
        const double size = std::max({std::abs(x[e] - (model.empty() ? 0 : model[e])),
                                      floor > 0 ? floor * scaleAt(indices, floorScales, e, -1) : 0, least});
        if (const double own = size > 0 ? size / scaleAt(indices, scales, e, mode) : 0; own > 0) sizes[count++] = own;
      }
      double* quantile = sizes.data + static_cast<Size>(share * std::max<Size>(count - 1, 0) + 0.5);
      if (count) std::nth_element(sizes.data, quantile, sizes.data + count);
      out[i] = count ? *quantile : 0;
    }
  });
}

void relativeSizes(Context&, Out sizes, double slack, Out summary) {
  requireSize(summary, 3);
  const Scratch sorted(sizes.size());
  Size count = 0;
  for (Size i = 0; i < sizes.size(); i++) {
    if (const double size = sizes[i]; size > 0) sorted[count++] = size;
  }
  std::sort(sorted.data, sorted.data + count);
  for (Size i = 0; i < sizes.size(); i++) {
    const double ratio = count && sizes[i] > 0 ? sizes[i] / sorted[count / 2] : 1;
    // Products of a few scales must stay far from overflow.
    sizes[i] = ratio > 1 ? std::clamp(ratio / slack, 1.0, 1e30) : std::clamp(ratio * slack, 1e-30, 1.0);
  }
  for (Size k = 0; k < 3; k++) summary[k] = count ? sorted[std::min(count - 1, k * count / 2)] : 1;
}

void expandScales(Context& context, const IntsList& indices, const InList& scales, Out out) {
  requireEntries(out.size(), indices, scales);
  if (indices.count) return forEntries(context, out.size(), [&](Size e) { out[e] = scaleAt(indices, scales, e, -1); });
  const In last = scales[scales.count - 1];
  forRanges(context, out.size() / last.size(), itemsPerBlock(last.size()), [&](Size from, Size to) {
    for (Size at = from * last.size(); at < to * last.size(); at += last.size()) {
      const double outer = scaleAt(indices, scales, at, scales.count - 1);
      for (Size j = 0; j < last.size(); j++) out[at + j] = outer * last[j];
    }
  });
}

void squareRoots(Context& context, Out a) {
  forEntries(context, a.size(), [=](Size i) { a[i] = std::sqrt(a[i]); });
}

void scaleRows(Context& context, Out out, In a, In scales, double power) {
  requireSameShape(out, a);
  requireSize(scales, a.rows);
  forRanges(context, a.rows, itemsPerBlock(a.cols), [&](Size from, Size to) {
    for (Size i = from; i < to; i++) {
      const double own = scales[i], by = power == 1 || own == 1 ? own : std::pow(own, power);
      for (Size r = 0; r < a.cols; r++) out.row(i)[r] = a.row(i)[r] * by;
    }
  });
}

double scaledSurrogateStep(Context& context, In x, Out model, Out dual, In roots, Size functor, double parameter,
                           double step) {
  requireSize(model, x.size());
  requireSize(dual, x.size());
  requireSize(roots, x.size());
  double gap = 0;
  withLoss(functor, parameter, [&](auto loss) {
    const auto stepAt = [=](Size i) {
      const double own = step * roots[i] * roots[i], m = model[i], point = m - own * dual[i];
      const double surrogate = x[i] == x[i] ? loss.prox(x[i], point, own) : point;
      const double inverse = 1 / own, moved = (surrogate - m) * inverse;
      dual[i] = (surrogate - point) * inverse;
      model[i] = x[i] == x[i] ? (2 * surrogate - point) * (step * roots[i] * inverse) : 0;
      return moved * moved;
    };
    gap = sumRanges(context, x.size(), kBlockWork / 8, [&](Size from, Size to) { return sumTerms(from, to, stepAt); });
  });
  return gap;
}

}  // namespace multiway::kernels
