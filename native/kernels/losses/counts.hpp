#pragma once

#include "../../core/context.hpp"

// Fitting counts under KL, a factor at a time. Only the nonzeros are visited.
namespace multiway::kernels {

/// Lowers the objective of each row of `factor` under an entrywise rule. The row is scaled to its best size, and then
/// searched along a Newton step for each entry alone. `limits` has three numbers: that step is at most the first times
/// the multiplicative one, and leaves the second's share of what that would; an entry that wants to grow counts as at
/// least the third's share of its row's mean.
/// `totals` is the MTTKRP of the observed entries' indicator, and may be absent if all are observed. With `rough`, the
/// passes are made in float32. `sums` gets what `relativeMoves` would return and, if it has room, the other
/// `CountSum`s.
void stepListedCounts(Context&, Size groups, const InList& others, In totals, In rule, In limits, bool rough,
                      Out factor, Out sums);

/// The same for a mode of a dense tensor, whose nonzeros are listed a few slices at a time.
void stepDenseCounts(Context&, In x, Size mode, const InList& others, In totals, In rule, In limits, bool rough,
                     Out factor, Out sums);

}  // namespace multiway::kernels
