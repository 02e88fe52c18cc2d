#include "entry_tree.hpp"

#include <algorithm>
#include <numeric>

namespace multiway {
namespace {

using Keys = std::vector<std::int32_t>;

/// A stable sort of `positions` by key: by counting, unless the mode is far longer than the list.
void sortByKey(Keys& positions, const Keys& keys, Size length) {
  if (length > 16 * static_cast<Size>(keys.size()))
    return std::stable_sort(positions.begin(), positions.end(), [&](auto a, auto b) { return keys[a] < keys[b]; });
  Keys starts(length + 1), sorted(positions.size());
  for (const std::int32_t key : keys) starts[key + 1]++;
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (const std::int32_t position : positions) sorted[starts[keys[position]]++] = position;
  positions.swap(sorted);
}

}  // namespace

EntryTree::EntryTree(const IntsList& indices, IntsIn lengths, IntsIn modeRanks, Size leadMode)
    : shape(lengths.data, lengths.data + lengths.size()),
      ranks(modeRanks.data, modeRanks.data + modeRanks.size()),
      lead(leadMode) {
  const Size order = indices.count;
  require(lengths.size() == order && modeRanks.size() == order, "there must be one length and one rank per mode");
  require(lead >= 0 && lead < order && ranks[lead] > 0, "the lead mode must have a factor");
  const Size count = indices[0].rows;
  require(count < Size{1} << 31, "entries must be countable in 32 bits");

  std::vector<Keys> keys(order);
  std::vector<Size> whole;
  for (Size mode = 0; mode < order; mode++) {
    require(indices[mode].rows == count && shape[mode] > 0 && ranks[mode] >= 0, "the lengths must agree");
    keys[mode].resize(count);
    for (Size e = 0; e < count; e++) keys[mode][e] = checkedIndex(indices[mode], e, shape[mode]);
    if (!ranks[mode]) slabCount = checkedProduct({slabCount, shape[mode]});
    if (mode != lead) (ranks[mode] ? levels : whole).push_back(mode);
  }
  // Short modes near the root leave the fewest nodes, where the work per node is greatest.
  std::stable_sort(levels.begin(), levels.end(), [&](Size a, Size b) { return shape[a] < shape[b]; });
  widths.assign(depth() + 1, 1);
  for (Size d = depth() - 1; d >= 0; d--) widths[d] = checkedProduct({widths[d + 1], ranks[levels[d]]});

  positions.resize(count);
  std::iota(positions.begin(), positions.end(), 0);
  for (Size d = depth() - 2; d >= 0; d--) sortByKey(positions, keys[levels[d]], shape[levels[d]]);
  sortByKey(positions, keys[lead], shape[lead]);
  for (auto mode = whole.rbegin(); mode != whole.rend(); ++mode) sortByKey(positions, keys[*mode], shape[*mode]);

  rows.resize(count * depth());
  forks.resize(count);
  for (Size e = 0; e < count; e++) {
    Subtensor own{0, keys[lead][positions[e]], static_cast<std::int32_t>(e)};
    for (const Size mode : whole) own.slab = own.slab * shape[mode] + keys[mode][positions[e]];
    for (Size d = 0; d < depth(); d++) rows[e * depth() + d] = keys[levels[d]][positions[e]];
    if (e == 0 || own.slab != subtensors.back().slab || own.row != subtensors.back().row) {
      subtensors.push_back(own);
      continue;
    }
    while (forks[e] + 1 < depth() && rowAt(e, forks[e]) == rowAt(e - 1, forks[e])) forks[e]++;
  }
  subtensors.push_back({-1, 0, static_cast<std::int32_t>(count)});
}

void EntryTree::requireFactors(const InList& factors) const {
  require(factors.count == static_cast<Size>(shape.size()), "there must be one factor per mode");
  for (Size mode = 0; mode < factors.count; mode++) {
    if (ranks[mode]) requireShape(factors[mode], shape[mode], ranks[mode]);
  }
}

}  // namespace multiway
