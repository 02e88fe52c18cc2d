#pragma once

#include "types.hpp"

// All that the kernels take from a linear algebra library: BLAS and LAPACK in the addon, Eigen in WASM.
namespace multiway::linalg {

/// The library's name and, where it says, its version and kernel.
const char* description();

/// Whether `multiply` is worth calling instead of the library's own kernel, for an m×k by k×n product.
bool prefersBlas(Size m, Size n, Size k);

/// c = a b, or c += a b, for row-major matrices with the given row strides. `transposeA` reads a as k×m.
void multiply(bool transposeA, Size m, Size n, Size k, const double* a, Size aStride, const double* b, Size bStride,
              bool accumulate, double* c, Size cStride);

/// The eigenvalues of a symmetric matrix, ascending. Its rows become the eigenvectors, or are spoilt.
void symmetricEigen(Out matrix, double* values, bool wantVectors);

/// The right eigenvectors of a square matrix, as the rows of `vectors`. A complex pair gives its real and its imaginary
/// part, which span the same plane.
void realEigenvectors(In matrix, Out vectors);

}  // namespace multiway::linalg
