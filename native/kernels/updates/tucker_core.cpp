#include "tucker_core.hpp"

#include "../../core/parallel.hpp"
#include "../../operators/rule.hpp"
#include "../dense/modes.hpp"
#include "../linalg/spectral.hpp"
#include "tucker_steps.hpp"

namespace multiway::kernels {
namespace {

/// The outer product of one vector per mode.
void writeOuterProduct(const InList& vectors, Out out) {
  Size size = 1;
  for (const In& vector : vectors) size = checkedProduct({size, vector.size()});
  require(size > 0, "a core must have entries");
  requireSize(out, size);
  out[0] = size = 1;
  for (const In& vector : vectors) {
    for (Size i = size - 1; i >= 0; i--) {
      const double left = out[i];
      for (Size j = 0; j < vector.size(); j++) out[i * vector.size() + j] = left * vector[j];
    }
    size *= vector.size();
  }
}

void solveShifted(Context& context, Out values, IntsIn shape, const InList& bases, In spectrum, double shift) {
  multiplyCore(context, values, shape, bases, true, values);
  divideEntries(context, values, values, spectrum, shift, 0);
  multiplyCore(context, values, shape, bases, false, values);
}

/// The second half of an ADMM step. Updates the core and the dual from `smooth`, which it replaces with the next
/// right-hand side. Returns ‖C − Z‖² + ‖C − C_before‖², in the metric.
double applyRuleAndDual(Context& context, Out core, Out dual, Out smooth, In target, In metric, double rho,
                        EntryRule rule) {
  constexpr double kRelaxation = 1.6;
  const bool penalised = rule.l1 != 0 || rule.ridge != 0;
  return sumRanges(context, core.size(), kBlockWork / 4, [&](Size from, Size to) {
    const Size count = to - from;
    const Scratch work(2, count);
    double* __restrict point = work.row(0), * __restrict next = work.row(1);
    double* __restrict c = core.data + from, * __restrict u = dual.data + from, * __restrict z = smooth.data + from;
    const double *weight = metric.data + from, *t = target.data + from;
    for (Size i = 0; i < count; i++) point[i] = c[i] + kRelaxation * (z[i] - c[i]) - u[i];
    if (penalised) {
      for (Size i = 0; i < count; i++) next[i] = applyEntryRule(rule, point[i], 1 / (rho * weight[i]));
    } else {
      for (Size i = 0; i < count; i++) next[i] = std::min(rule.upper, std::max(rule.lower, point[i]));
    }
    const double moved = sumTerms(0, count, [=](Size i) {
      return weight[i] * ((next[i] - z[i]) * (next[i] - z[i]) + (next[i] - c[i]) * (next[i] - c[i]));
    });
    for (Size i = 0; i < count; i++) {
      c[i] = next[i];
      u[i] = next[i] - point[i];
      z[i] = t[i] + rho * weight[i] * (c[i] + u[i]);
    }
    return moved;
  });
}

}  // namespace

void diagonalizeGram(Context& context, In gram, In scales, Out eigenvalues, Out basis) {
  // Below this, an eigenvalue of a Gram matrix with unit diagonal is rounding.
  constexpr double kNegligible = 1e-13;
  const Size n = gram.rows;
  requireSquare(gram);
  requireSameShape(basis, gram);
  requireSize(scales, n);
  const Scratch unit(n, n);
  for (Size i = 0; i < n; i++) {
    for (Size j = 0; j < n; j++) unit.row(i)[j] = gram.row(i)[j] * scales[i] * scales[j];
  }
  symmetricEigen(context, unit, eigenvalues, basis);
  for (Size i = 0; i < n; i++) {
    for (Size j = 0; j < n; j++) basis.row(i)[j] *= scales[i];
    if (!(eigenvalues[i] > kNegligible)) eigenvalues[i] = 0;
  }
}

void solveCore(Context& context, Out values, IntsIn shape, const InList& bases, const InList& eigenvalues) {
  const Scratch spectrum(values.size());
  writeOuterProduct(eigenvalues, spectrum);
  solveShifted(context, values, shape, bases, spectrum, 0);
}

void admmCore(Context& context, Out core, Out multiplier, In target, IntsIn shape, const InList& bases,
              const InList& eigenvalues, const InList& diagonals, In fields, double rho, double share, Size steps,
              double stopRatio) {
  const Size size = core.size();
  requireSize(multiplier, size);
  requireSize(target, size);
  EntryRule rule = Rule::read(fields).entry;
  rule.l1 /= share;
  rule.ridge /= share;
  const Scratch spectrum(size), metric(size), smooth(size);
  writeOuterProduct(eigenvalues, spectrum);
  writeOuterProduct(diagonals, metric);
  // Between calls the dual is kept without its scaling, which changes with the factors.
  const Out dual = multiplier;
  forEntries(context, size, [&](Size i) {
    const double weight = rho * metric[i];
    dual[i] = weight > 0 ? multiplier[i] / (share * weight) : 0;
    smooth[i] = target[i] + weight * (core[i] + dual[i]);
  });
  double enough = 0;
  for (Size step = 0; step < steps; step++) {
    solveShifted(context, smooth, shape, bases, spectrum, rho);
    const double moved = applyRuleAndDual(context, core, dual, smooth, target, metric, rho, rule);
    if (step == 0) enough = stopRatio * stopRatio * moved;
    if (moved <= enough) break;
  }
  forEntries(context, size, [&](Size i) { multiplier[i] = dual[i] * (share * rho * metric[i]); });
}

}  // namespace multiway::kernels
