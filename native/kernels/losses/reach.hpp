#pragma once

#include "../../core/context.hpp"

namespace multiway::kernels {

/// Counts the positive `values` at which every component has a zero in some factor other than that of `mode`.
/// `indices` lists the entries, or is empty for a dense tensor, whose length in `mode` follows from its size.
/// `blamed` has a place for each row of those factors in turn, and is 1 for the rows of zeros that such a value meets.
/// `cleared`, if given, gets the values, with `fill` in place of those counted.
double findUnreached(Context&, In values, const IntsList& indices, const InList& factors, Size mode, double fill,
                     Out blamed, Out cleared);

}  // namespace multiway::kernels
