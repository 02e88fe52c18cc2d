#pragma once

#include "../../core/context.hpp"

// The inner steps of the Tucker methods.
namespace multiway::kernels {

/// out = a / (divisor + shift) entry by entry, and 0 where that sum is not above `least`. `out` may be a.
void divideEntries(Context&, Out out, In a, In divisor, double shift, double least);

/// Xu's update (30) of each column in turn, under a rule on columns and the penalty (mu / 2) Σᵢ≠ⱼ (aᵢᵀaⱼ)². A column is
/// extrapolated from `previous` by at most `weight`; `constants` holds each one's last Lipschitz constant.
void decorrelateColumns(Context&, Out factor, In previous, In gram, In target, In rule, double mu, double weight,
                        Out constants);

}  // namespace multiway::kernels
