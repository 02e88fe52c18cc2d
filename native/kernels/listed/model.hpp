#pragma once

#include "../../core/context.hpp"

// A CP model at listed coordinates.
namespace multiway::kernels {

/// out[e] is the CP model's value at the coordinates of e.
void predictEntries(Context&, const IntsList& indices, const InList& factors, Out out);

/// Writes Σ (value − model)² over the entries that are not NaN, and Σ model² over all.
void listedResidual(Context&, const IntsList& indices, In values, const InList& factors, Out sums);

/// Σ model² over the entries that are not listed. It is a small difference of large sums when the fit is close, so it
/// is computed with twice the precision, and slowly.
double unlistedSquares(Context&, const IntsList& indices, const InList& factors);

}  // namespace multiway::kernels
