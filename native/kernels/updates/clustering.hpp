#pragma once

#include "../../core/context.hpp"

// Factors with one nonzero per row, and the rows that stand out.
namespace multiway::kernels {

/// Picks rows one by one, each the farthest from the span of those before (successive projection). Returns how many
/// were found before nothing was left.
Size pivotRows(Context&, In a, IntsOut picks);

/// Gives every row that is not zero unit length.
void normalizeRows(Context&, Out a);

/// Minimises ½ aᵀG a − fᵀa for each row a ≥ 0 with at most one nonzero. An empty column then takes the row that costs
/// least to move. `gram` is one matrix or a stack.
void assignRows(Context&, Out factor, In gram, In target);

/// Replaces each column, on its support, with the leading eigenvector of that block of `covariance`, made nonnegative.
void leadingOnSupports(Context&, Out factor, In covariance);

/// out[i] is the column of the largest magnitude in row i; the first in a tie, and −1 for a row of zeros.
void rowPeaks(Context&, In a, IntsOut out);

}  // namespace multiway::kernels
