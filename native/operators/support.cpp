#include <algorithm>
#include <cmath>

#include "../core/scratch.hpp"
#include "rule.hpp"

namespace multiway {
namespace {

struct Candidate {
  double merit, value;
  Size index;
  bool operator<(const Candidate& other) const {
    return merit != other.merit ? merit > other.merit : index < other.index;
  }
};

/// How many of the sorted candidates are worth keeping once the norm is shrunk and capped, and that scaling.
std::pair<Size, double> bestPrefix(const Rule& rule, const Candidate* sorted, Size count, double step) {
  std::pair<Size, double> best{0, 0};
  double squares = 0, bestGain = 0;
  for (Size k = 1; k <= count; k++) {
    squares += sorted[k - 1].value * sorted[k - 1].value;
    const double length = std::sqrt(squares), shrunk = length - step * rule.groupL1;
    const double wanted = std::min(rule.maxNorm, std::max(0.0, shrunk));
    const double gain = wanted * (shrunk - wanted / 2) - step * rule.l0 * k;
    if (!(gain >= bestGain && wanted > 0)) continue;
    bestGain = gain;
    best = {k, wanted / length};
  }
  return best;
}

}  // namespace

void applySupportRule(const Rule& rule, double* v, Size n, double step) {
  const Scratch<Candidate> candidates(n);
  Size count = 0;
  for (Size i = 0; i < n; i++) {
    // On a simplex the largest entries are the ones to keep (Kyrillidis et al., 2013).
    const double value = rule.hasTotal() ? v[i] : applyEntryRule(rule.entry, v[i], step);
    const double merit = rule.hasTotal() ? v[i] : gainOverZero(rule.entry, value, v[i], step);
    if (rule.hasTotal() ? merit == merit : merit > step * rule.l0) candidates[count++] = {merit, value, i};
  }
  if (rule.maxNonzeros < count) {
    const Size allowed = static_cast<Size>(std::max(0.0, rule.maxNonzeros));
    std::nth_element(candidates.data, candidates.data + allowed, candidates.data + count);
    count = allowed;
  }
  std::fill_n(v, n, 0.0);
  if (rule.hasTotal()) {
    Rule onSupport = rule;
    onSupport.l0 = 0;
    onSupport.maxNonzeros = INFINITY;
    const Scratch kept(count);
    for (Size k = 0; k < count; k++) kept[k] = candidates[k].value;
    applyRule(onSupport, kept.data, count, step);
    for (Size k = 0; k < count; k++) v[candidates[k].index] = kept[k];
    return;
  }
  std::pair<Size, double> kept{count, 1};
  if (rule.limitsNorm()) {
    std::sort(candidates.data, candidates.data + count);
    kept = bestPrefix(rule, candidates.data, count, step);
  }
  for (Size k = 0; k < kept.first; k++) v[candidates[k].index] = kept.second * candidates[k].value;
}

}  // namespace multiway
