#include "reach.hpp"

#include <algorithm>

#include "../../core/scratch.hpp"

namespace multiway::kernels {

double findUnreached(Context&, In values, const IntsList& indices, const InList& factors, Size mode, double fill,
                     Out blamed, Out cleared) {
  const Size order = factors.count;
  require(mode >= 0 && mode < order, "the mode must be one of the model's");
  require(indices.count == 0 || indices.count == order, "there must be a list of indices for each mode");
  for (const IntsIn list : indices) require(list.size() == values.size(), "each value must have its indices");
  if (!cleared.empty()) requireSize(cleared, values.size());
  const Size rank = factors[mode].cols;
  Size lengths[InList::kCapacity], offsets[InList::kCapacity], at[InList::kCapacity] = {}, rows = 0, slice = 1;
  for (Size m = 0; m < order; m++) {
    require(factors[m].cols == rank && factors[m].rows > 0, "the factors must have rows, and one rank");
    lengths[m] = factors[m].rows, offsets[m] = rows;
    if (m != mode) rows += lengths[m];
    if (m != mode && indices.count == 0) slice = checkedProduct({slice, lengths[m]});
  }
  requireSize(blamed, rows);
  require(values.size() % slice == 0, "the values must be whole slices");
  lengths[mode] = values.size() / slice;
  std::fill_n(blamed.data, rows, 0.0);

  // The search for a component that reaches an entry need not begin before a row's first nonzero.
  const Scratch<Size> firsts(rows);
  for (Size m = 0; m < order; m++) {
    for (Size i = 0; m != mode && i < lengths[m]; i++) {
      const double* row = factors[m].row(i);
      firsts[offsets[m] + i] = std::find_if(row, row + rank, [](double entry) { return entry != 0; }) - row;
    }
  }
  const auto isReached = [&] {
    Size r = 0;
    for (Size m = 0; m < order; m++) r = m == mode ? r : std::max(r, firsts[offsets[m] + at[m]]);
    for (; r < rank; r++) {
      Size m = 0;
      while (m < order && (m == mode || factors[m].row(at[m])[r] != 0)) m++;
      if (m == order) return true;
    }
    return false;
  };

  double count = 0;
  for (Size e = 0; e < values.size(); e++) {
    for (Size m = 0; m < indices.count; m++) at[m] = m == mode ? 0 : checkedIndex(indices[m], e, lengths[m]);
    const bool isLost = values[e] > 0 && !isReached();
    count += isLost;
    for (Size m = 0; isLost && m < order; m++) {
      if (m != mode && firsts[offsets[m] + at[m]] == rank) blamed[offsets[m] + at[m]] = 1;
    }
    if (!cleared.empty()) cleared[e] = isLost ? fill : values[e];
    for (Size m = order - 1; indices.count == 0 && m >= 0 && ++at[m] == lengths[m]; m--) at[m] = 0;
  }
  return count;
}

}  // namespace multiway::kernels
