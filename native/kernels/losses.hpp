#pragma once

#include "../core/context.hpp"

// Losses other than the squared one, entry by entry. NaN in x is a missing entry. `kind` is 0 for the β-divergence with
// β = `shape` (1 is KL, 2 is squared), 1 for the absolute loss, and 2 for Huber's with δ = `shape`.
namespace multiway::kernels {

/// Writes the loss, the squared error and the sum of the model over the observed entries.
void sumLoss(Context&, In x, In model, Size kind, double shape, Out sums);

/// Replaces the model with the loss's derivative there, or 0 at a missing entry.
void lossSlopes(Context&, In x, Out model, Size kind, double shape);

/// One step of ADMM on the loss: Ỹ = prox of `step` · loss at M − V, then V += Ỹ − M. `dual` is multiplied by
/// `dualScale` first. The model is replaced with Ỹ + V, less M itself if `relative`; with 0 at a missing entry.
/// Returns ‖Ỹ − M‖².
double surrogateStep(Context&, In x, Out model, Out dual, Size kind, double shape, double step, double dualScale,
                     bool relative);

/// Replaces the model with x · model^(β − 2), and writes model^(β − 1) to `powers`, if given. Both are 0 where missing.
void divergenceParts(Context&, In x, Out model, double beta, Out powers);

/// The `share`-quantile of the nonzero magnitudes of x, less the model if given, from an even sample of the entries.
double typicalMagnitude(Context&, In x, In model, double share);

/// out = x clipped to ±limit, and 0 where it is missing.
void clipObserved(Context&, In x, double limit, Out out);

}  // namespace multiway::kernels
