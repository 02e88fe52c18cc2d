#pragma once

#include "../../core/context.hpp"

// The separable bound on a β-divergence around `anchor` (Févotte and Idier, 2011). At t times the anchor its slope is
// positive · t^max(β − 1, 0) − negative · t^min(β − 2, 0), or positive − negative / t for KL.
namespace multiway::kernels {

/// Minimises the bound under a rule with entrywise parts, and a total or a norm limit along rows or columns.
void minimizeMajorant(Context&, Out factor, In positive, In negative, double beta, In rule, bool byRows);

/// out = the minimiser over a ≥ 0 of the bound + (rho / 2) ‖a − centre‖².
void proxMajorant(Context&, Out out, In anchor, In positive, In negative, double beta, In centre, double rho);

/// Lifts each entry that wants to grow, since a multiplicative step cannot leave zero. It then explains up to `share`
/// of what a mean entry of its own row does: less as its slope nears 0, so that a stationary point stays one.
void unlockZeros(Context&, Out factor, In positive, In negative, double l1, double share);

/// The sum over the rows of the squared share of each row's part of the model that has moved since `before`.
double relativeMoves(Context&, In factor, In before, In positive);

}  // namespace multiway::kernels
