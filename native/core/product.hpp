#pragma once

#include <type_traits>

#include "../simd/simd.hpp"
#include "context.hpp"

namespace multiway {

template <class Real>
using Operand = View<const std::type_identity_t<Real>>;

/// c = a b.
template <class Real = double>
ProductOf<Real> plainProduct(Operand<Real> a, Operand<Real> b, Out c) {
  return {c.rows, c.cols, b.rows, a.data, a.cols, 1, b.data, b.cols, c.data, c.cols};
}

/// c = aᵀ b.
template <class Real = double>
ProductOf<Real> transposedProduct(Operand<Real> a, Operand<Real> b, Out c) {
  return {c.rows, c.cols, b.rows, a.data, 1, a.cols, b.data, b.cols, c.data, c.cols};
}

/// One product on this thread, by the library's own kernel or, at high ranks, by BLAS.
void multiplyHere(const Product& product);
void multiplyHere(const ProductOf<float>& product);

/// `count` products that share b, on all threads. Each moves a on by `aStep` and c by `cStep`.
template <class Real>
void multiplyMany(const Context& context, const ProductOf<Real>& product, Size count = 1, Size aStep = 0,
                  Size cStep = 0);

void transposeInto(In a, Out out);

/// Copies the upper triangle to the lower.
void mirrorUpper(Out square);

}  // namespace multiway
