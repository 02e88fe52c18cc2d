#pragma once

#include "strip.hpp"

namespace multiway {
namespace {

/// Subtracts from row j of the matrix what the finished rows above it explain, for columns from `offset` on.
struct RowElimination {
  Out matrix;
  Size j, offset;

  template <class S>
  void run(Size first, Size lastAt) const {
    const Size n = matrix.cols;
    double* target = matrix.row(j) + offset + first;
    S sum = S::read(target, lastAt);
    const double *above = matrix.data + offset + first, *weight = matrix.data + j;
    for (Size i = 0; i < j; i++, above += n, weight += n) sum.add(-*weight, S::read(above, lastAt));
    sum.write(target, lastAt);
  }
};

double cholesky(Out matrix) {
  const Size n = matrix.rows;
  double smallest = 1;
  for (Size j = 0; j < n; j++) {
    double* row = matrix.row(j);
    const double diagonal = row[j];
    forStrips<4>(n - j, RowElimination{matrix, j, j});
    if (!(row[j] > 0 && diagonal > 0)) return 0;
    smallest = std::min(smallest, row[j] / diagonal);
    const double reciprocal = 1 / std::sqrt(row[j]);
    for (Size s = j + 1; s < n; s++) row[s] *= reciprocal;
    row[j] = reciprocal;
  }
  return smallest;
}

void choleskySolve(In factor, double* __restrict b) {
  const Size n = factor.rows;
  for (Size j = 0; j < n; j++) {
    const double* row = factor.row(j);
    const double value = b[j] *= row[j];
    for (Size s = j + 1; s < n; s++) b[s] -= value * row[s];
  }
  for (Size j = n - 1; j >= 0; j--) b[j] = (b[j] - dot(factor.row(j) + j + 1, b + j + 1, n - j - 1)) * factor.row(j)[j];
}

}  // namespace
}  // namespace multiway
