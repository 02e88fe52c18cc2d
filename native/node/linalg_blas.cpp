#include <algorithm>
#include <climits>

#include "../core/linalg.hpp"
#include "../core/scratch.hpp"

// The Fortran interface, which OpenBLAS and Accelerate share, and which needs no header.
extern "C" {
void dgemm_(const char*, const char*, const int*, const int*, const int*, const double*, const double*, const int*,
            const double*, const int*, const double*, double*, const int*);
void dsyevd_(const char*, const char*, const int*, double*, const int*, double*, double*, const int*, int*, const int*,
             int*, std::size_t, std::size_t);
void dgeev_(const char*, const char*, const int*, double*, const int*, double*, double*, double*, const int*, double*,
            const int*, double*, const int*, int*, std::size_t, std::size_t);
#ifndef __APPLE__
void openblas_set_num_threads(int);
char* openblas_get_config();
#endif
}

namespace multiway::linalg {
namespace {

// LAPACK's workspace sizes are 32-bit.
constexpr Size kMaxEigenOrder = 30000;

/// The kernels run their own threads above BLAS.
void useOneThread() {
#ifndef __APPLE__
  [[maybe_unused]] static const bool done = (openblas_set_num_threads(1), true);
#endif
}

int eigenOrder(In matrix) {
  useOneThread();
  require(matrix.rows <= kMaxEigenOrder, "an eigendecomposition must be of order 30,000 at most");
  return static_cast<int>(matrix.rows);
}

}  // namespace

const char* description() {
#ifdef __APPLE__
  return "Accelerate";
#else
  static const char* const config = openblas_get_config();
  return config;
#endif
}

bool prefersBlas(Size m, Size n, Size k) { return n >= 256 && m >= 256 && k >= 128; }

void multiply(bool transposeA, Size m, Size n, Size k, const double* a, Size aStride, const double* b, Size bStride,
              bool accumulate, double* c, Size cStride) {
  useOneThread();
  require(std::max({m, n, k, aStride, bStride, cStride}) <= INT_MAX, "BLAS sizes must fit in 32 bits");
  const int rows = m, cols = n, depth = k, lda = aStride, ldb = bStride, ldc = cStride;
  const double one = 1, keep = accumulate;
  // Row-major c = a b is column-major cᵀ = bᵀ aᵀ.
  dgemm_("N", transposeA ? "T" : "N", &cols, &rows, &depth, &one, b, &ldb, a, &lda, &keep, c, &ldc);
}

void symmetricEigen(Out matrix, double* values, bool wantVectors) {
  const int n = eigenOrder(matrix);
  const int workSize = 1 + 70 * n + (wantVectors ? 2 * n * n : 0), intWorkSize = 3 + 5 * n;
  Scratch work(workSize);
  Scratch<int> intWork(intWorkSize);
  int status = 0;
  dsyevd_(wantVectors ? "V" : "N", "L", &n, matrix.data, &n, values, work.data, &workSize, intWork.data, &intWorkSize,
          &status, 1, 1);
  if (status != 0) throw NumericalError("an eigendecomposition did not converge");
}

void realEigenvectors(In matrix, Out vectors) {
  const int n = eigenOrder(matrix), workSize = 70 * n;
  Scratch transposed(n, n), values(2, n), work(workSize);
  for (Size i = 0; i < n; i++) {
    for (Size j = 0; j < n; j++) transposed.row(j)[i] = matrix.row(i)[j];
  }
  int status = 0;
  dgeev_("N", "V", &n, transposed.data, &n, values.row(0), values.row(1), nullptr, &n, vectors.data, &n, work.data,
         &workSize, &status, 1, 1);
  if (status != 0) throw NumericalError("an eigendecomposition did not converge");
}

}  // namespace multiway::linalg
