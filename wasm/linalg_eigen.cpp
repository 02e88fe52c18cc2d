#include <Eigen/Eigenvalues>

#include "../native/core/linalg.hpp"

namespace multiway::linalg {
namespace {

void requireSuccess(Eigen::ComputationInfo status) {
  if (status != Eigen::Success) throw NumericalError("an eigendecomposition did not converge");
}

}  // namespace

const char* description() { return "Eigen"; }

// Eigen's product has half the speed of the library's own kernel in WASM, at every size.
bool prefersBlas(Size, Size, Size) { return false; }

void multiply(bool, Size, Size, Size, const double*, Size, const double*, Size, bool, double*, Size) {
  throw std::logic_error("there is no BLAS in WASM");
}

void symmetricEigen(Out matrix, double* values, bool wantVectors) {
  Eigen::Map<Eigen::MatrixXd> columns(matrix.data, matrix.rows, matrix.rows);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      columns, wantVectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  requireSuccess(solver.info());
  Eigen::Map<Eigen::VectorXd>(values, matrix.rows) = solver.eigenvalues();
  if (wantVectors) columns = solver.eigenvectors();
}

void realEigenvectors(In matrix, Out vectors) {
  const Eigen::MatrixXd copy = Eigen::Map<const Eigen::MatrixXd>(matrix.data, matrix.rows, matrix.rows).transpose();
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(copy);
  requireSuccess(solver.info());
  Eigen::Map<Eigen::MatrixXd>(vectors.data, matrix.rows, matrix.rows) = solver.pseudoEigenvectors();
}

}  // namespace multiway::linalg
