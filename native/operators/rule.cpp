#include "rule.hpp"

#include <cmath>
#include <cstring>

#include "../core/parallel.hpp"

// The order below is exact, not a heuristic: each later operator keeps the ties and the order that the earlier ones
// made (Yu, "On decomposing the proximal map", 2013), and a norm's multiplier is found by bisection where it does not.
namespace multiway {
namespace {

double norm(const double* v, Size n) {
  return std::sqrt(sumTerms(0, n, [=](Size i) { return v[i] * v[i]; }));
}

void applyToEntries(const Rule& rule, double* v, Size n, double step) {
  // On a simplex the l1 norm is constant.
  if (rule.hasTotal()) return projectSimplex(v, n, rule.total, rule.entry.lower, rule.entry.upper);
  const EntryRule entry = rule.entry;
  for (Size i = 0; i < n; i++) v[i] = applyEntryRule(entry, v[i], step);
}

/// A norm's multiplier μ acts as a ridge, which shrinks the input by s = 1 / (1 + μ). Finds the largest s that does.
void bisectShrinkage(const Rule& rule, double* v, Size n, double step) {
  const Scratch input(n);
  std::copy_n(v, n, input.data);
  const auto isEnough = [&](double s) {
    for (Size i = 0; i < n; i++) v[i] = s * input[i];
    applyToEntries(rule, v, n, s * step);
    const double length = norm(v, n);
    return length <= rule.maxNorm && (1 - s) * length >= s * step * rule.groupL1;
  };
  if (isEnough(1)) return;
  double low = 0, high = 1;
  for (int i = 0; i < 100 && high - low > 1e-16 * high; i++) {
    const double middle = (low + high) / 2;
    (isEnough(middle) ? low : high) = middle;
  }
  isEnough(low);
}

void applyToEntriesAndNorm(const Rule& rule, double* v, Size n, double step) {
  if (rule.limitsNorm() && !rule.isCone()) return bisectShrinkage(rule, v, n, step);
  applyToEntries(rule, v, n, step);
  if (!rule.limitsNorm()) return;
  const double length = norm(v, n), wanted = std::min(rule.maxNorm, std::max(0.0, length - step * rule.groupL1));
  for (Size i = 0; i < n && wanted < length; i++) v[i] *= wanted / length;
}

void projectUnimodal(double* v, Size n, Size split) {
  projectMonotone(v, split, 1);
  projectMonotone(v + split, n - split, -1);
}

/// Where a multiplier couples the entries, the best peak depends on it, so every local maximum is tried.
void searchPeaks(const Rule& rule, double* v, Size n, double step) {
  const Scratch work(2, n);
  double *input = work.row(0), *trial = work.row(1), best = -INFINITY;
  std::copy_n(v, n, input);
  for (Size peak = 0; peak < n; peak++) {
    if ((peak > 0 && input[peak - 1] >= input[peak]) || (peak + 1 < n && input[peak + 1] > input[peak])) continue;
    std::copy_n(input, n, trial);
    projectUnimodal(trial, n, peak);
    applyToEntriesAndNorm(rule, trial, n, step);
    const double gain = sumTerms(0, n, [&](Size i) { return gainOverZero(rule.entry, trial[i], input[i], step); }) -
                        step * rule.groupL1 * norm(trial, n);
    if (!(gain > best)) continue;
    best = gain;
    std::copy_n(trial, n, v);
  }
}

}  // namespace

Rule Rule::read(In fields) {
  requireSize(fields, sizeof(Rule) / sizeof(double));
  Rule rule;
  std::memcpy(&rule, fields.data, sizeof rule);
  return rule;
}

bool Rule::limitsNorm() const { return groupL1 > 0 || maxNorm < INFINITY; }
bool Rule::limitsSupport() const { return l0 > 0 || maxNonzeros < INFINITY; }

bool Rule::isEntrywise() const {
  return !limitsNorm() && !limitsSupport() && !hasTotal() && totalVariation == 0 && monotone == 0 && unimodal == 0;
}

bool Rule::isCone() const {
  const auto scales = [](double bound) { return bound == 0 || std::isinf(bound); };
  return !hasTotal() && scales(entry.lower) && scales(entry.upper);
}

void applyRule(const Rule& given, double* v, Size n, double step) {
  if (n == 0) return;
  Rule rule = given;
  if (rule.entry.ridge > 0) {
    const double shrink = 1 / (1 + step * rule.entry.ridge);
    for (Size i = 0; i < n; i++) v[i] *= shrink;
    step *= shrink;
    rule.entry.ridge = 0;
  }
  if (rule.limitsSupport()) return applySupportRule(rule, v, n, step);
  if (rule.monotone != 0) {
    // The total variation of a monotone vector is the difference of its ends.
    v[0] += rule.monotone * step * rule.totalVariation;
    v[n - 1] -= rule.monotone * step * rule.totalVariation;
    projectMonotone(v, n, rule.monotone);
  } else if (rule.unimodal != 0) {
    if (rule.hasTotal() || (rule.limitsNorm() && !rule.isCone())) return searchPeaks(rule, v, n, step);
    projectUnimodal(v, n, bestUnimodalSplit(v, n, rule.entry, step));
  } else if (step * rule.totalVariation > 0) {
    denoiseTotalVariation(v, n, step * rule.totalVariation);
  }
  applyToEntriesAndNorm(rule, v, n, step);
}

}  // namespace multiway
