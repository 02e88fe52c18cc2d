#pragma once

#include "../../core/context.hpp"

// Scales that are a product of one number per slice of each mode. `scales` has a vector for each mode, whose lengths
// are the shape. The entries are those of `indices`, or of a dense tensor if that list is empty.
namespace multiway::kernels {

/// Row i of `positions` gets some entries of slice i that are spread over it, or all of them, and then −1.
void sampleSlices(Context&, In x, const IntsList& indices, const InList& scales, Size mode, Out positions);

/// out[i] is the `share`-quantile over slice i's sample of an entry's size over its scales in the other modes, or 0 if
/// no size is above 0. A size is |x − model|, but at least `least`, and `floor` times the entry's `floorScales`.
/// The model may be absent.
void sliceQuantiles(Context&, In x, In model, const IntsList& indices, const InList& scales, Size mode, In positions,
                    const InList& floorScales, double floor, double least, double share, Out out);

/// Divides sizes by their median. Those within a factor of `slack` of it, and zeros, become 1, and the others move
/// towards 1 by that factor. Writes the least size above 0, the median and the greatest to `summary`.
void relativeSizes(Context&, Out sizes, double slack, Out summary);

/// out = the product of each entry's scales.
void expandScales(Context&, const IntsList& indices, const InList& scales, Out out);

/// Replaces each entry with its square root.
void squareRoots(Context&, Out a);

/// Row i of `out` is row i of `a` times scales[i] to the `power`.
void scaleRows(Context&, Out out, In a, In scales, double power);

/// `surrogateStep` with a step of `step` times the square of each entry's root. The model is replaced with Ỹ + V over
/// that root. `dual` is V over the step, and so stays right when steps change. Returns the sum of its squared changes.
double scaledSurrogateStep(Context&, In x, Out model, Out dual, In roots, Size functor, double parameter, double step);

}  // namespace multiway::kernels
