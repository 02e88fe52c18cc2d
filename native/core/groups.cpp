#include "groups.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "large_pages.hpp"
#include "parallel.hpp"
#include "rounding.hpp"

namespace multiway {

namespace {

template <class T>
void allocate(std::vector<T>& list, Size size, T value) {
  list.reserve(size);
  askForLargePages(list.data(), size * sizeof(T));
  list.resize(size, value);
}

}  // namespace

Groups::Groups(const Context& context, IntsIn keys, Size groupCount, const IntsList& rowLists, In entryValues,
               bool replaceable) {
  constexpr Size kMost = std::numeric_limits<std::int32_t>::max();
  const Size entries = keys.rows, ways = rowLists.count;
  require(entries <= kMost && groupCount <= kMost && ways > 0, "entries and groups must be countable in 32 bits");
  for (const IntsIn& list : rowLists) require(list.rows == entries, "the index lists must have one length");
  if (!entryValues.empty()) requireSize(entryValues, entries);
  if (checkedProduct({entries, ways, 8}) > PTRDIFF_MAX || groupCount * 8 > PTRDIFF_MAX) throw std::bad_alloc();

  // A counting sort of some stretches of the entries at once. Within a group they keep their order.
  const Size stretches = std::clamp<Size>(entries / std::max<Size>(16 * groupCount, kBlockWork), 1, 8);
  const Size length = std::max<Size>(1, ceilDivide(entries, stretches));
  std::vector<std::int32_t> next(stretches * groupCount), highest(stretches * ways, -1);
  forRanges(context, entries, length, [&](Size from, Size to) {
    std::int32_t* counts = next.data() + from / length * groupCount;
    countKeys(keys, from, to, groupCount, counts);
  });
  starts.resize(groupCount + 1);
  for (Size g = 0, place = 0; g < groupCount; starts[++g] = place) {
    for (Size s = 0; s < stretches; s++) place += std::exchange(next[s * groupCount + g], place);
  }

  allocate(rows, entries * ways, 0);
  allocate(values, entries, 1.0);
  if (replaceable) allocate(positions, entries, 0);
  forRanges(context, entries, length, [&](Size from, Size to) {
    std::int32_t *places = next.data() + from / length * groupCount, most[IntsList::kCapacity] = {};
    for (Size e = from; e < to; e++) {
      const Size at = places[checkedIndex(keys, e, groupCount)]++;
      // The keys are read twice, and the caller may have written to them in between.
      if (at < 0 || at >= entries) throw NumericalError("the data changed while it was being read");
      for (Size w = 0; w < ways; w++)
        most[w] = std::max(most[w], rows[at * ways + w] = checkedIndex(rowLists[w], e, kMost));
      if (!entryValues.empty()) values[at] = entryValues[e];
      if (replaceable) positions[at] = e;
    }
    std::copy_n(most, ways, highest.data() + from / length * ways);
  });
  rowLimits.resize(ways);
  for (Size at = 0; at < stretches * ways; at++)
    rowLimits[at % ways] = std::max<Size>(rowLimits[at % ways], highest[at] + 1);
  divideIntoBlocks();
}

void Groups::divideIntoBlocks() {
  const Size length = blockLength = std::clamp<Size>((starts.back() + count()) / 32, 2048, 16384);
  const auto cost = [&](Size from, Size to) { return Size{starts[to]} - starts[from] + to - from; };
  for (Size first = 0, end; first < count(); first = end) {
    end = first + 1;
    if (!isLong(first)) {
      while (end < count() && cost(first, end + 1) <= length) end++;
      blocks.push_back({first, end, {starts[first], starts[end]}, -1});
      continue;
    }
    for (Size from = starts[first]; from < starts[end]; from += length) {
      const auto to = static_cast<std::int32_t>(std::min<Size>(from + length, starts[end]));
      blocks.push_back({first, end, {static_cast<std::int32_t>(from), to}, partialCount++});
    }
  }
}

const float* Groups::rounded() {
  if (roundedValues.size() != values.size()) {
    double peak = 0;
    for (double value : values) peak = std::max(peak, std::abs(value));
    roundedScale = unitScale(peak);
    roundedValues.resize(values.size());
    simd().roundEntries(values.data(), values.size(), roundedScale, roundedValues.data());
  }
  return roundedValues.data();
}

Terms Groups::terms(const InList& matrices, Size rank) const {
  require(matrices.count == static_cast<Size>(rowLimits.size()), "there must be one matrix per index list");
  Terms result{matrices.count, rank, {}, rows.data(), values.data(), starts.back(), false};
  for (Size w = 0; w < matrices.count; w++) {
    require(matrices[w].cols == rank && matrices[w].rows >= rowLimits[w], "the matrices must cover the indices");
    result.matrices[w] = matrices[w].data;
    result.distant |= matrices[w].size() > kNearEntries;
  }
  return result;
}

}  // namespace multiway
