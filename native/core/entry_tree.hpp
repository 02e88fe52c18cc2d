#pragma once

#include <vector>

#include "context.hpp"

namespace multiway {

/// Sparse coordinates sorted for Tucker products: by the modes without a factor, then by one lead mode, then by the
/// rest, which are contracted. A subtensor is the entries that agree in all but the contracted modes.
struct EntryTree final : Resource {
  struct Subtensor {
    /// Its place among the combinations of the modes without a factor, and its index in the lead mode.
    Size slab;
    std::int32_t row, firstEntry;
  };

  /// Per mode. A rank of 0 marks a mode without a factor.
  std::vector<Size> shape, ranks;
  Size lead;
  /// The contracted modes, from the root to the leaves.
  std::vector<Size> levels;
  /// `widths[d]` is the product of the ranks from level d on.
  std::vector<Size> widths;
  Size slabCount = 1;

  /// Ends with one that marks the number of entries.
  std::vector<Subtensor> subtensors;
  /// Per sorted entry: where it stood in the input, its index at each level, and the first level at which it parts
  /// from the entry before.
  std::vector<std::int32_t> positions, rows;
  std::vector<std::uint8_t> forks;

  EntryTree(const IntsList& indices, IntsIn lengths, IntsIn modeRanks, Size leadMode);

  Size subtensorCount() const { return static_cast<Size>(subtensors.size()) - 1; }
  Size entryCount() const { return static_cast<Size>(positions.size()); }
  Size depth() const { return static_cast<Size>(levels.size()); }
  Size rowAt(Size entry, Size level) const { return rows[entry * depth() + level]; }

  /// Checks that there is a matrix of the right shape for every mode that has a factor.
  void requireFactors(const InList& factors) const;

  /// The entries of a core whose lead mode has `leadRank` indices.
  Size coreSize(Size leadRank) const { return checkedProduct({slabCount, leadRank, widths[0]}); }

  /// Calls `visit(offset in the core, offset in the tree's order)` on each entry of a core. That order is slab, lead,
  /// levels; or slab, levels, lead if `leadLast`.
  template <class Visit>
  void forCoreEntries(Size leadRank, bool leadLast, const Visit& visit) const {
    const Size order = shape.size();
    Size lengths[InList::kCapacity], strides[InList::kCapacity], index[InList::kCapacity] = {};
    for (Size d = 0; d < depth(); d++) strides[levels[d]] = widths[d + 1] * (leadLast ? leadRank : 1);
    strides[lead] = leadLast ? 1 : widths[0];
    for (Size mode = order - 1, stride = leadRank * widths[0]; mode >= 0; mode--) {
      lengths[mode] = mode == lead ? leadRank : ranks[mode] ? ranks[mode] : shape[mode];
      if (ranks[mode]) continue;
      strides[mode] = stride;
      stride *= shape[mode];
    }
    for (Size at = 0, sorted = 0, size = coreSize(leadRank); at < size; at++) {
      visit(at, sorted);
      for (Size mode = order - 1; mode >= 0; mode--) {
        sorted += strides[mode];
        if (++index[mode] < lengths[mode]) break;
        sorted -= strides[mode] * lengths[mode];
        index[mode] = 0;
      }
    }
  }
};

}  // namespace multiway
