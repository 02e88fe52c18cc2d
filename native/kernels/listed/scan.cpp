#include "scan.hpp"

#include <cmath>
#include <limits>

#include "../../core/groups.hpp"
#include "../../core/parallel.hpp"

namespace multiway::kernels {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// The lists of a selection, which the caller has made just long enough.
class Selection {
 public:
  Selection(const IntsOutList& lists, Out chosenValues) : indices(lists), values(chosenValues) {
    require(indices.count > 0, "there must be an index list per mode");
    capacity = indices[0].rows;
    for (const IntsOut& list : indices) require(list.rows == capacity, "the index lists must have one length");
    if (!values.empty()) requireSize(values, capacity);
  }

  template <class IndexOf>
  void add(double value, const IndexOf& indexOf) {
    if (count == capacity) throw NumericalError("the data changed while it was being read");
    for (Size mode = 0; mode < indices.count; mode++) indices[mode][count] = indexOf(mode);
    if (!values.empty()) values[count] = value;
    count++;
  }

 private:
  const IntsOutList& indices;
  Out values;
  Size capacity, count = 0;
};

List<Size> readShape(IntsIn shape, In x, Size order) {
  require(shape.rows == order && order > 0, "the shape must have one length per index list");
  List<Size> lengths{{}, order};
  Size size = 1;
  for (Size mode = 0; mode < order; mode++) {
    lengths.items[mode] = checkedIndex(shape, mode, Size{1} << 31);
    size = checkedProduct({size, lengths[mode]});
  }
  requireSize(x, size);
  return lengths;
}

void requireLength(const IntsList& lists, Size length) {
  for (const IntsIn& list : lists) require(list.rows == length, "the index lists must have one entry per value");
}

/// The five numbers of `summarize` for one range, in vectors of two so that the comparisons need no branch. Without
/// `kGaps` it takes half the time, and a NaN among the values spoils the sums.
template <bool kGaps>
void summarizeRange(const double* values, Size count, double* summary) {
  using Pair = double __attribute__((vector_size(16)));
  const Pair zero{}, one = zero + 1;
  Pair squares[2] = {}, magnitudes[2] = {}, gaps[2] = {};
  Pair least[2] = {zero + kInfinity, zero + kInfinity}, greatest[2] = {-least[0], -least[0]};
  const auto take = [&](int chain, Pair value, bool mayBeGap) {
    const Pair safe = mayBeGap ? (value == value ? value : zero) : value;
    squares[chain] += safe * safe;
    magnitudes[chain] += safe > -safe ? safe : -safe;
    if (mayBeGap) gaps[chain] += value == value ? zero : one;
    least[chain] = value < least[chain] ? value : least[chain];
    greatest[chain] = value > greatest[chain] ? value : greatest[chain];
  };
  Size i = 0;
  for (; i + 4 <= count; i += 4) {
    __builtin_prefetch(values + i + 256);
    take(0, Pair{values[i], values[i + 1]}, kGaps);
    take(1, Pair{values[i + 2], values[i + 3]}, kGaps);
  }
  for (; i < count; i++) take(0, Pair{values[i], NAN}, true);
  const auto total = [](const Pair* sums) { return (sums[0][0] + sums[0][1]) + (sums[1][0] + sums[1][1]); };
  summary[0] = total(squares);
  summary[1] = total(magnitudes);
  summary[2] = total(gaps) - count % 4;
  summary[3] = std::min({least[0][0], least[0][1], least[1][0], least[1][1]});
  summary[4] = std::max({greatest[0][0], greatest[0][1], greatest[1][0], greatest[1][1]});
}

template <class Test>
void listDense(In x, IntsIn shape, const IntsOutList& indices, Out out, const Test& isWanted) {
  const List<Size> lengths = readShape(shape, x, indices.count);
  Selection selection(indices, out);
  Size index[IntsList::kCapacity] = {};
  for (Size at = 0; at < x.size(); at++) {
    const double value = x[at];
    if (isWanted(value)) selection.add(value, [&](Size mode) { return index[mode]; });
    for (Size mode = lengths.count - 1; mode >= 0 && ++index[mode] == lengths[mode]; mode--) index[mode] = 0;
  }
}

}  // namespace

void summarize(Context& context, In values, Out summary) {
  constexpr Size kLength = 1 << 14;
  requireSize(summary, 5);
  const Scratch parts(ceilDivide(values.size(), kLength), 5);
  forRanges(context, values.size(), kLength, [&](Size from, Size to) {
    double* part = parts.row(from / kLength);
    summarizeRange<false>(values.data + from, to - from, part);
    if (std::isnan(part[0])) summarizeRange<true>(values.data + from, to - from, part);
  });
  summarizeRange<true>(values.data, 0, summary.data);
  for (Size j = 0; j < 3; j++) summary[j] = sumTerms(0, parts.rows, [&](Size i) { return parts.row(i)[j]; });
  for (Size i = 0; i < parts.rows; i++) {
    summary[3] = std::min(summary[3], parts.row(i)[3]);
    summary[4] = std::max(summary[4], parts.row(i)[4]);
  }
}

Size firstOutside(Context&, In values, double low, double high) {
  Size i = 0;
  while (i < values.size() && !(values[i] < low || values[i] > high)) i++;
  return i;
}

void applyMask(Context& context, In values, In mask, Out out) {
  requireSize(values, out.size());
  requireSize(mask, out.size());
  forEntries(context, out.size(), [=](Size i) { out[i] = std::abs(mask[i]) > 0 ? values[i] : NAN; });
}

void zeroMissing(Context& context, In values, Out out) {
  requireSize(values, out.size());
  forEntries(context, out.size(), [=](Size i) { out[i] = values[i] == values[i] ? values[i] : 0; });
}

void listDenseEntries(Context&, In x, IntsIn shape, bool missing, const IntsOutList& indices, Out out) {
  listDense(x, shape, indices, out, [=](double value) { return std::isnan(value) == missing; });
}

void listPositiveEntries(Context&, In x, IntsIn shape, const IntsOutList& indices, Out out) {
  listDense(x, shape, indices, out, [](double value) { return value > 0; });
}

void filterEntries(Context&, const IntsList& source, In values, bool missing, const IntsOutList& indices, Out out) {
  require(source.count == indices.count, "there must be an index list per mode");
  requireLength(source, values.size());
  Selection selection(indices, out);
  for (Size e = 0; e < values.size(); e++) {
    const double value = values[e];
    if (std::isnan(value) == missing) selection.add(value, [&](Size mode) { return source[mode][e]; });
  }
}

void lookUpDense(Context& context, In x, IntsIn shape, const IntsList& indices, Out out) {
  const List<Size> lengths = readShape(shape, x, indices.count);
  requireLength(indices, out.size());
  forEntries(context, out.size(), [&](Size e) {
    Size offset = 0;
    for (Size mode = 0; mode < lengths.count; mode++) {
      offset = offset * lengths[mode] + checkedIndex(indices[mode], e, lengths[mode]);
    }
    out[e] = x[offset];
  });
}

void lookUpSorted(Context& context, const IntsList& source, In values, const IntsList& indices, double otherwise,
                  Out out) {
  require(source.count == indices.count, "there must be an index list per mode");
  requireLength(source, values.size());
  requireLength(indices, out.size());
  forEntries(context, out.size(), [&](Size e) {
    out[e] = otherwise;
    for (Size low = 0, high = values.size(); low < high;) {
      const Size middle = (low + high) / 2;
      Size mode = 0;
      while (mode < source.count && source[mode][middle] == indices[mode][e]) mode++;
      if (mode == source.count) return void(out[e] = values[middle]);
      source[mode][middle] < indices[mode][e] ? low = middle + 1 : high = middle;
    }
  });
}

void countIndices(Context&, IntsIn indices, Out counts) {
  std::fill_n(counts.data, counts.size(), 0.0);
  countKeys(indices, 0, indices.rows, counts.size(), counts.data);
}

void mapIndices(Context& context, IntsIn indices, IntsIn table, IntsOut out) {
  require(indices.rows == out.rows, "the lengths of the arguments must agree");
  forEntries(context, out.rows, [=](Size e) { out[e] = table[checkedIndex(indices, e, table.rows)]; });
}

}  // namespace multiway::kernels
