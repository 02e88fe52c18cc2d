#pragma once

#include "parallel.hpp"
#include "product.hpp"

namespace multiway {

/// The Gram matrices of a factor's rows: one that they share, or a stack with one for each.
class Grams {
 public:
  Grams(In matrices, In factor) : stack(matrices), rank(factor.cols), shared(matrices.rows == factor.cols) {
    if (!shared) requireShape(stack, checkedProduct({factor.rows, rank}), rank);
    require(stack.cols == rank, "the Gram matrices must have the factor's rank");
  }

  In of(Size row) const { return shared ? stack : stack.rowRange(row * rank, (row + 1) * rank); }

  /// Row i of `out` is row i of `rows` times the Gram matrix of row `first` + i.
  void apply(Size first, In rows, Out out) const {
    if (shared) return multiplyHere(plainProduct(rows, stack, out));
    for (Size i = 0; i < rows.rows; i++) simd().combineRows(rows.row(i), of(first + i), out.row(i));
  }

  /// How many rows make a block, when each is multiplied by its matrix `times` times.
  Size rowsPerBlock(Size times = 1) const {
    const Size rows = itemsPerBlock(times * rank * (4 + (shared ? rank / 8 : rank)));
    return shared ? ceilDivide(rows, 32) * 32 : rows;
  }

  const In stack;
  const Size rank;
  const bool shared;
};

}  // namespace multiway
