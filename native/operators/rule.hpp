#pragma once

#include "../simd/simd.hpp"

namespace multiway {

/// The constraints and penalties on one vector (a column, a row or a whole matrix) that have a joint exact operator.
/// ts/constraints/rule.ts writes the same fields in the same order, and decides which of them may stand together.
struct Rule {
  EntryRule entry;
  double l0, groupL1, totalVariation, maxNorm;
  /// What the entries sum to, or NaN.
  double total;
  double maxNonzeros;
  /// 1 for increasing, −1 for decreasing, or 0.
  double monotone;
  double unimodal;

  static Rule read(In fields);

  bool hasTotal() const { return total == total; }
  bool limitsNorm() const;
  bool limitsSupport() const;
  /// Whether `entry` is all there is.
  bool isEntrywise() const;
  /// Whether the feasible set, norm aside, is closed under scaling.
  bool isCone() const;
};

/// Replaces v with the minimiser of ½‖a − v‖² + step · penalties(a) under the constraints.
void applyRule(const Rule& rule, double* v, Size n, double step);

/// The same for one entry.
inline double applyEntryRule(const EntryRule& rule, double v, double step) {
  const double threshold = step * rule.l1;
  const double capped = v < threshold ? v : threshold;
  const double value = (v - (capped > -threshold ? capped : -threshold)) * (1 / (1 + step * rule.ridge));
  const double raised = value > rule.lower ? value : rule.lower;
  return raised < rule.upper ? raised : rule.upper;
}

/// How much lower ½(a − v)² + step · l1 |a| is at `a` than at 0.
inline double gainOverZero(const EntryRule& rule, double a, double v, double step) {
  return a * (v - a / 2) - step * rule.l1 * (a < 0 ? -a : a);
}

/// Projects onto the vectors with entries between the bounds that sum to `total`.
void projectSimplex(double* v, Size n, double total, double lower, double upper);

/// The nearest vector that increases (direction 1) or decreases (−1).
void projectMonotone(double* v, Size n, double direction);

/// The length of the rising part of the best unimodal fit, once `rule` has acted on each entry.
Size bestUnimodalSplit(const double* v, Size n, const EntryRule& rule, double step);

/// The minimiser of ½‖a − v‖² + weight · Σ |aᵢ₊₁ − aᵢ|.
void denoiseTotalVariation(double* v, Size n, double weight);

/// `applyRule` for a rule that limits the support and has no ridge.
void applySupportRule(const Rule& rule, double* v, Size n, double step);

}  // namespace multiway
