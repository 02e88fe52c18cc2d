#pragma once

#include "../../core/context.hpp"

// Looking through the data once, and picking entries out of it.
namespace multiway::kernels {

/// Writes the sum of squares, the sum of magnitudes, the number of NaNs, the least and the greatest of the values.
void summarize(Context&, In values, Out summary);

/// The position of the first value below `low` or above `high`, or the number of values.
Size firstOutside(Context&, In values, double low, double high);

/// out = values where `mask` is neither 0 nor NaN, and NaN elsewhere.
void applyMask(Context&, In values, In mask, Out out);

/// out = values, with 0 for NaN.
void zeroMissing(Context&, In values, Out out);

/// Lists the NaN entries of a dense tensor, or the others, with their values if `out` is given.
void listDenseEntries(Context&, In x, IntsIn shape, bool missing, const IntsOutList& indices, Out out);

/// Lists the entries of a dense tensor that are above 0.
void listPositiveEntries(Context&, In x, IntsIn shape, const IntsOutList& indices, Out out);

/// Copies the NaN entries of a list, or the others, with their values if `out` is given.
void filterEntries(Context&, const IntsList& source, In values, bool missing, const IntsOutList& indices, Out out);

/// out[e] is the entry of the dense tensor x at the coordinates of e.
void lookUpDense(Context&, In x, IntsIn shape, const IntsList& indices, Out out);

/// out[e] is the value that the sorted list `source` has at the coordinates of e, or `otherwise`.
void lookUpSorted(Context&, const IntsList& source, In values, const IntsList& indices, double otherwise, Out out);

/// counts[i] is how often i stands in `indices`.
void countIndices(Context&, IntsIn indices, Out counts);

/// out[e] = table[indices[e]].
void mapIndices(Context&, IntsIn indices, IntsIn table, IntsOut out);

}  // namespace multiway::kernels
