#include "groups.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "rounding.hpp"

namespace multiway {

Groups::Groups(IntsIn keys, Size groupCount, const IntsList& rowLists, In entryValues, bool replaceable) {
  constexpr Size kMost = std::numeric_limits<std::int32_t>::max();
  const Size entries = keys.rows, ways = rowLists.count;
  require(entries <= kMost && groupCount <= kMost && ways > 0, "entries and groups must be countable in 32 bits");
  for (const IntsIn& list : rowLists) require(list.rows == entries, "the index lists must have one length");
  if (!entryValues.empty()) requireSize(entryValues, entries);
  if (checkedProduct({entries, ways, 8}) > PTRDIFF_MAX || groupCount * 8 > PTRDIFF_MAX) throw std::bad_alloc();

  std::vector<std::int32_t> places(entries);
  starts.resize(groupCount + 1);
  for (Size e = 0; e < entries; e++) starts[(places[e] = checkedIndex(keys, e, groupCount)) + 1]++;
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::int32_t> next(starts);
  for (std::int32_t& place : places) place = next[place]++;

  rows.resize(entries * ways);
  rowLimits.resize(ways);
  for (Size w = 0; w < ways; w++) {
    std::int32_t highest = -1;
    for (Size e = 0; e < entries; e++) {
      highest = std::max(highest, rows[places[e] * ways + w] = checkedIndex(rowLists[w], e, kMost));
    }
    rowLimits[w] = highest + 1;
  }
  values.resize(entries, 1.0);
  for (Size e = 0; e < entryValues.size(); e++) values[places[e]] = entryValues[e];
  if (replaceable) {
    positions.resize(entries);
    for (Size e = 0; e < entries; e++) positions[places[e]] = e;
  }
  divideIntoBlocks();
}

void Groups::divideIntoBlocks() {
  const Size length = std::clamp<Size>((starts.back() + count()) / 32, 2048, 16384);
  const auto cost = [&](Size from, Size to) { return Size{starts[to]} - starts[from] + to - from; };
  for (Size first = 0, end; first < count(); first = end) {
    end = first + 1;
    if (cost(first, end) <= 2 * length) {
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
