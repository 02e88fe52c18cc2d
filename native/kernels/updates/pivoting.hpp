#pragma once

#include "../../core/context.hpp"

namespace multiway::kernels {

/// Replaces each row a with the minimiser over a ≥ 0 of ½ aᵀ(G + (ridge + proximal) I) a − (f + proximal a − l1)ᵀa,
/// by block principal pivoting (Kim and Park, 2011) from its present support.
void solveNonnegative(Context&, Out factor, In gram, In mttkrp, double l1, double ridge, double proximal);

/// Replaces each row with its exact minimiser under a rule with bounds, l1, ridge and perhaps a total.
/// A primal active-set method, from the row's present value.
void solveBoundedRows(Context&, Out factor, In gram, In mttkrp, In rule);

}  // namespace multiway::kernels
