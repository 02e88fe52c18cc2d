#pragma once

#include "../../core/context.hpp"

// The inner steps of the Tucker methods.
namespace multiway::kernels {

/// out = a / (divisor + shift) entry by entry, and 0 where that sum is not above `least`. `out` may be a.
void divideEntries(Context&, Out out, In a, In divisor, double shift, double least);

/// The second half of an ADMM step under an entrywise rule, with the penalty rho · metric[i] on entry i. Updates the
/// core and the dual from `smooth`, which it replaces with the next right-hand side. Writes ‖C − Z‖² and
/// ‖C − C_before‖², both in that metric, to `sums`.
void admmEntries(Context&, Out core, Out dual, Out smooth, In target, In metric, double rho, In rule, Out sums);

/// Xu's update (30) of each column in turn, under a rule on columns and the penalty (mu / 2) Σᵢ≠ⱼ (aᵢᵀaⱼ)². A column is
/// extrapolated from `previous` by at most `weight`; `constants` holds each one's last Lipschitz constant.
void decorrelateColumns(Context&, Out factor, In previous, In gram, In target, In rule, double mu, double weight,
                        Out constants);

}  // namespace multiway::kernels
