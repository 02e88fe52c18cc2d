#pragma once

#include "../../core/context.hpp"

// Some slices of one mode, as a smaller tensor.
namespace multiway::kernels {

/// The squared norm of each slice of a dense tensor, which is read as outer × slices × the rest.
void denseSliceNorms(Context&, In x, Size outer, Out out);

/// Row i of `out` gets the squared norm of the entries whose index is i, and their number.
void listedSliceNorms(Context&, IntsIn indices, In values, Out out);

/// Slice i of `out` is slice `chosen[i]` of x, times `weights[i]`. x is read as outer × length × the rest.
void takeDenseSlices(Context&, In x, Size outer, Size length, IntsIn chosen, In weights, Out out);

/// Copies the entries whose slice of `mode` has a place that is not −1, with that place as their index and times its
/// weight.
void takeListedSlices(Context&, const IntsList& source, In values, Size mode, IntsIn places, In weights,
                      const IntsOutList& indices, Out out);

}  // namespace multiway::kernels
