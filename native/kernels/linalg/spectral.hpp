#pragma once

#include "../../core/context.hpp"

// Eigendecompositions, and what follows from them.
namespace multiway::kernels {

/// The eigenvalues of a symmetric matrix, descending, and as many leading eigenvectors as `vectors` has columns.
void symmetricEigen(Context&, In symmetric, Out values, Out vectors);

/// The columns of `vectors` are the eigenvectors of a; a complex pair gives its real and its imaginary part.
void realEigenvectors(Context&, In a, Out vectors);

/// The largest eigenvalue of a Gram matrix; for a stack of them, a bound on the largest of all.
double spectralNorm(Context&, In gram);

/// Replaces a, which has no more columns than rows, with the nearest matrix whose columns are orthonormal.
void orthonormalize(Context&, Out a);

/// Replaces a with the Q of its QR factorization, or with any basis that holds its columns if those are dependent. It
/// is several times as fast as `orthonormalize`, and indifferent to the columns' lengths.
void orthonormalBasis(Context&, Out a);

}  // namespace multiway::kernels
