#pragma once

#include "../../core/context.hpp"

namespace multiway::kernels {

/// A CountSketch S of a mode's unfolding, for which SSᵀ estimates X₍ₙ₎X₍ₙ₎ᵀ: each fibre is added, with a random sign,
/// to one column. x is read as outer × out.rows × the rest.
void sketchFibres(Context&, In x, Size outer, Size seed, Out out);

}  // namespace multiway::kernels
