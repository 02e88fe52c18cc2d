#include "sampling.hpp"

#include "../../core/parallel.hpp"

namespace multiway::kernels {
namespace {

Size runLength(In x, Size outer, Size length) {
  const Size runs = checkedProduct({outer, length});
  require(runs > 0 && x.size() % runs == 0, "the tensor must divide into the given modes");
  return x.size() / runs;
}

}  // namespace

void denseSliceNorms(Context& context, In x, Size outer, Out out) {
  const Size length = out.size(), run = runLength(x, outer, length);
  forRanges(context, length, std::max(itemsPerBlock(outer * run), ceilDivide(512, run + 1)), [&](Size from, Size to) {
    std::fill(out.data + from, out.data + to, 0.0);
    for (Size l = 0; l < outer; l++) {
      for (Size i = from; i < to; i++) {
        const double* entries = x.data + (l * length + i) * run;
        out[i] += sumTerms(0, run, [=](Size e) { return entries[e] * entries[e]; });
      }
    }
  });
}

void listedSliceNorms(Context&, IntsIn indices, In values, Out out) {
  requireSize(values, indices.rows);
  require(out.cols == 2, "there must be a row of two numbers per slice");
  std::fill_n(out.data, out.size(), 0.0);
  // Sorted entries come in runs, which are summed in a register.
  for (Size e = 0; e < indices.rows;) {
    const Size slice = checkedIndex(indices, e, out.rows), first = e;
    double sum = values[e] * values[e];
    while (++e < indices.rows && indices[e] == slice) sum += values[e] * values[e];
    out.row(slice)[0] += sum;
    out.row(slice)[1] += e - first;
  }
}

void takeDenseSlices(Context& context, In x, Size outer, Size length, IntsIn chosen, In weights, Out out) {
  const Size run = runLength(x, outer, length), count = chosen.rows;
  requireSize(weights, count);
  requireSize(out, checkedProduct({outer, count, run}));
  forRanges(context, run ? outer * count : 0, itemsPerBlock(run), [&](Size from, Size to) {
    for (Size at = from; at < to; at++) {
      const double* entries = x.data + (at / count * length + checkedIndex(chosen, at % count, length)) * run;
      const double weight = weights[at % count];
      for (Size e = 0; e < run; e++) out[at * run + e] = weight * entries[e];
    }
  });
}

void takeListedSlices(Context&, const IntsList& source, In values, Size mode, IntsIn places, In weights,
                      const IntsOutList& indices, Out out) {
  require(mode < source.count && indices.count == source.count, "there must be one index list per mode");
  for (Size m = 0; m < source.count; m++) {
    require(source[m].rows == values.size() && indices[m].rows == out.size(), "the lengths must agree");
  }
  // Each entry is written, and overwritten by the next unless it is wanted, which spares a branch that cannot be
  // predicted.
  for (Size e = 0, at = 0; e < values.size() && at < out.size(); e++) {
    const std::int32_t place = __atomic_load_n(&places[checkedIndex(source[mode], e, places.rows)], __ATOMIC_RELAXED);
    require(place < weights.size() && !weights.empty(), "there must be a weight for each place");
    for (Size m = 0; m < source.count; m++) indices[m][at] = m == mode ? place : source[m][e];
    out[at] = values[e] * weights[std::max(place, 0)];
    at += place >= 0;
  }
}

}  // namespace multiway::kernels
