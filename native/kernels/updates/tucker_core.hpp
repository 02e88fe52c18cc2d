#pragma once

#include "../../core/context.hpp"

// The normal equations of a Tucker core, (G + ρD) C = T, where G is the Kronecker product of the factors' Gram matrices
// and D its diagonal. Each mode gives a basis and its eigenvalues; an uncompressed one has no basis, and ones for
// those.
namespace multiway::kernels {

/// Writes V and the eigenvalues VᵀGV of one Gram matrix, where Vᵀ diag(scales)⁻² V = I. Those at rounding level are 0.
void diagonalizeGram(Context&, In gram, In scales, Out eigenvalues, Out basis);

/// Replaces T with the least-squares core.
void solveCore(Context&, Out values, IntsIn shape, const InList& bases, const InList& eigenvalues);

/// Up to `steps` of ADMM on share · (½⟨C, GC⟩ − ⟨C, target⟩) plus an entrywise rule, with the penalty share · rho · D.
/// They end once one moves by less than `stopRatio` of what the first did. `multiplier` carries over to the next call.
void admmCore(Context&, Out core, Out multiplier, In target, IntsIn shape, const InList& bases,
              const InList& eigenvalues, const InList& diagonals, In rule, double rho, double share, Size steps,
              double stopRatio);

}  // namespace multiway::kernels
