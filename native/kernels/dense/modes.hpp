#pragma once

#include "../../core/context.hpp"

// Mode products. A tensor is read in place as outer × length × inner. An output is none of the inputs, unless said
// otherwise.
namespace multiway::kernels {

/// out[l, i, m] = Σₖ a[i, k] x[l, k, m], where l runs below `outer`; with a[k, i] if `transposed`.
void multiplyMode(Context&, In x, Size outer, In a, bool transposed, Out out);

/// Multiplies each mode by its square matrix, or by the transpose; an empty one is skipped. `out` may be x.
void multiplyCore(Context&, In x, IntsIn shape, const InList& matrices, bool transposed, Out out);

/// out[i, j] = Σ x[l, i, m] y[l, j, m]: the product X₍ₙ₎ Y₍ₙ₎ᵀ of two unfoldings.
void contractOthers(Context&, In x, In y, Size outer, Out out);

/// out = X₍ₙ₎ X₍ₙ₎ᵀ, in half the time that `contractOthers` takes.
void modeGram(Context&, In x, Size outer, Out out);

/// Σ (x − partial ×ₙ a)² over the entries of x that are not NaN, without storing the product.
double modeResidual(Context&, In x, In partial, Size outer, In a);

/// Writes values[e] to the dense tensor x at the coordinates of e, which must all differ.
void storeDense(Context&, Out x, IntsIn shape, const IntsList& indices, In values);

}  // namespace multiway::kernels
