#include "spectral.hpp"

#include <cmath>

#include "../../core/linalg.hpp"
#include "../../core/parallel.hpp"
#include "../../core/product.hpp"
#include "../../core/rounding.hpp"
#include "../dense/products.hpp"
#include "matrix.hpp"

namespace multiway::kernels {
namespace {

/// LAPACK may not return from a matrix with NaN in it, so it is given a checked private copy.
void copyFinite(In a, Out copy) {
  requireSquare(a);
  for (Size i = 0; i < a.size(); i++) {
    copy[i] = a[i];
    if (!std::isfinite(copy[i])) throw NumericalError("the numbers overflowed");
  }
}

/// Makes row j a unit vector orthogonal to the rows above it, and says whether enough of it was left for that.
bool orthonormalizeRow(Out rows, Size j, double least) {
  double* row = rows.row(j);
  const auto dotWith = [&](const double* other) {
    return sumTerms(0, rows.cols, [=](Size i) { return row[i] * other[i]; });
  };
  for (int pass = 0; pass < 2; pass++) {
    for (Size above = 0; above < j; above++) {
      const double overlap = dotWith(rows.row(above));
      for (Size i = 0; i < rows.cols; i++) row[i] -= overlap * rows.row(above)[i];
    }
  }
  const double norm = std::sqrt(dotWith(row));
  if (!(norm > least)) return false;
  for (Size i = 0; i < rows.cols; i++) row[i] /= norm;
  return true;
}

/// Gram-Schmidt on the columns; one that depends on those before it is replaced by an arbitrary direction.
void completeBasis(Context& context, Out a, double scale) {
  const Scratch rows(a.cols, a.rows);
  transposeInto(a, rows);
  for (Size j = 0; j < rows.rows; j++) {
    for (Size attempt = 0; !orthonormalizeRow(rows, j, attempt ? 1e-6 : 1e-13 * scale); attempt++) {
      if (attempt == 100) throw NumericalError("no orthonormal basis was found");
      fillUniform(context, rows.rowRange(j, j + 1), -1, 1, attempt, j, 0);
    }
  }
  transposeInto(rows, a);
}

}  // namespace

void symmetricEigen(Context&, In symmetric, Out values, Out vectors) {
  const Size n = symmetric.rows;
  requireSize(values, n);
  require(vectors.empty() || (vectors.rows == n && vectors.cols <= n), "the shapes of the arguments must agree");
  const Scratch rows(n, symmetric.cols), ascending(n);
  copyFinite(symmetric, rows);
  linalg::symmetricEigen(rows, ascending.data, !vectors.empty());
  std::reverse_copy(ascending.data, ascending.data + n, values.data);
  for (Size i = 0; i < vectors.rows; i++) {
    for (Size j = 0; j < vectors.cols; j++) vectors.row(i)[j] = rows.row(n - 1 - j)[i];
  }
}

void realEigenvectors(Context&, In a, Out vectors) {
  requireSameShape(a, vectors);
  const Scratch copy(a.rows, a.cols), rows(a.rows, a.cols);
  copyFinite(a, copy);
  linalg::realEigenvectors(copy, rows);
  transposeInto(rows, vectors);
}

double spectralNorm(Context& context, In gram) {
  const Size rank = gram.cols;
  require(gram.rows % rank == 0, "Gram matrices must be square");
  if (gram.rows == rank) {
    const Scratch values(rank);
    symmetricEigen(context, gram, values, {});
    return std::max(0.0, values[0]);
  }
  double largest = 0;
  for (Size top = 0; top < gram.rows; top += rank) {
    const In one = gram.rowRange(top, top + rank);
    largest = std::max(largest, dot(context, one, one));
  }
  return std::sqrt(largest);
}

void orthonormalize(Context& context, Out a) {
  const Size rank = a.cols;
  require(rank <= a.rows, "orthonormal columns must not outnumber the rows");
  const Scratch square(rank, rank), values(rank), right(rank, rank), left(a.rows, rank);
  // Subspace iteration gives entries like the squares of the data, whose own squares may be out of range.
  simd().columnPeaks(a, values.data);
  if (const double scale = unitScale(*std::max_element(values.data, values.data + rank));
      std::abs(std::log2(scale)) > 100) {
    combine(context, a, scale, a, 0, a);
  }
  gram(context, a, square);
  symmetricEigen(context, square, values, right);
  // With a = U S Vᵀ, the answer is U Vᵀ, and a V = U S.
  multiply(context, a, false, right, false, left);
  if (values[rank - 1] > 1e-2 * values[0]) {
    for (Size r = 0; r < rank; r++) values[r] = 1 / std::sqrt(values[r]);
    scaleColumns(context, left, values);
  } else {
    completeBasis(context, left, std::sqrt(std::max(0.0, values[0])));
  }
  multiply(context, left, false, right, true, a);
}

void orthonormalBasis(Context& context, Out a) {
  const Size rank = a.cols;
  require(rank <= a.rows, "orthonormal columns must not outnumber the rows");
  const Scratch square(rank, rank), upper(rank, rank), inverse(rank, rank), before(a.rows, rank);
  const auto factorize = [&](double shift) {
    copy(context, square, upper);
    for (Size r = 0; r < rank; r++) upper.row(r)[r] *= 1 + shift;
    return simd().cholesky(upper);
  };
  // Cholesky QR loses as many digits as its least pivot has, which another pass restores. Where the columns are all but
  // dependent, a shift lets the first pass through.
  for (int pass = 0; pass < 4; pass++) {
    gram(context, a, square);
    double pivot = factorize(0);
    if (!(pivot > 1e-12) && pass == 0) pivot = factorize(1e-11);
    if (!(pivot > 1e-12)) break;
    std::fill_n(inverse.data, inverse.size(), 0.0);
    for (Size i = rank - 1; i >= 0; i--) {
      double* row = inverse.row(i);
      row[i] = 1;
      for (Size k = i + 1; k < rank; k++) {
        for (Size j = k; j < rank; j++) row[j] -= upper.row(i)[k] * inverse.row(k)[j];
      }
      for (Size j = i; j < rank; j++) row[j] *= upper.row(i)[i];
    }
    copy(context, a, before);
    multiply(context, before, false, inverse, false, a);
    if (pivot > 0.9) return;
  }
  orthonormalize(context, a);
}

}  // namespace multiway::kernels
