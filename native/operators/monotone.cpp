#include <algorithm>

#include "../core/scratch.hpp"
#include "rule.hpp"

namespace multiway {
namespace {

/// Pool adjacent violators: the increasing fit to the values pushed so far, as a stack of level runs.
class RisingFit {
 public:
  struct Run {
    double sum, count;
    /// For the caller's use; it is lost when the run merges.
    double note;
    double mean() const { return sum / count; }
  };

  explicit RisingFit(Size capacity) : runs(capacity) {}

  void push(double value) {
    Run run{value, 1, 0};
    for (; depth > 0 && runs[depth - 1].mean() >= run.mean(); depth--) {
      run.sum += runs[depth - 1].sum;
      run.count += runs[depth - 1].count;
    }
    runs[depth++] = run;
  }

  Scratch<Run> runs;
  Size depth = 0;
};

/// gains[k] is the gain over zero of the best rising fit to the first k values read with `stride` (Stout, 2008).
void prefixGains(const double* v, Size n, Size stride, const EntryRule& rule, double step, double* gains) {
  RisingFit fit(n);
  gains[0] = 0;
  for (Size k = 0; k < n; k++) {
    fit.push(v[k * stride]);
    RisingFit::Run& top = fit.runs[fit.depth - 1];
    const double own = top.count * gainOverZero(rule, applyEntryRule(rule, top.mean(), step), top.mean(), step);
    gains[k + 1] = top.note = own + (fit.depth > 1 ? fit.runs[fit.depth - 2].note : 0);
  }
}

}  // namespace

void projectMonotone(double* v, Size n, double direction) {
  RisingFit fit(n);
  for (Size i = 0; i < n; i++) fit.push(direction * v[i]);
  for (Size r = 0; r < fit.depth; r++) {
    v = std::fill_n(v, static_cast<Size>(fit.runs[r].count), direction * fit.runs[r].mean());
  }
}

Size bestUnimodalSplit(const double* v, Size n, const EntryRule& rule, double step) {
  const Scratch gains(2, n + 1);
  prefixGains(v, n, 1, rule, step, gains.row(0));
  prefixGains(v + n - 1, n, -1, rule, step, gains.row(1));
  const auto gainAt = [&](Size split) { return gains.row(0)[split] + gains.row(1)[n - split]; };
  Size best = 0;
  for (Size split = 1; split <= n; split++) best = gainAt(split) > gainAt(best) ? split : best;
  return best;
}

}  // namespace multiway
