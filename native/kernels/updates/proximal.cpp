#include "proximal.hpp"

#include <cmath>

#include "../../core/parallel.hpp"
#include "../../operators/rule.hpp"

namespace multiway::kernels {
namespace {

constexpr Size kRuleCost = 16;

void proxEntries(const Context& context, Out a, EntryRule rule, double step) {
  forEntries(context, a.size(), [=](Size i) { a[i] = applyEntryRule(rule, a[i], step); });
}

double secondDifference(In a, Size at) { return a[at] - 2 * a[at + a.cols] + a[at + 2 * a.cols]; }

}  // namespace

void proxColumns(Context& context, Out a, In fields, double step) {
  const Rule rule = Rule::read(fields);
  if (rule.isEntrywise()) return proxEntries(context, a, rule.entry, step);
  // Eight columns share a cache line.
  forRanges(context, a.cols, ceilDivide(itemsPerBlock(a.rows * kRuleCost), 8) * 8, [&](Size from, Size to) {
    const Scratch columns(to - from, std::max<Size>(1, a.rows));
    for (Size i = 0; i < a.rows; i++) {
      for (Size r = from; r < to; r++) columns.row(r - from)[i] = a.row(i)[r];
    }
    for (Size r = from; r < to; r++) applyRule(rule, columns.row(r - from), a.rows, step);
    for (Size i = 0; i < a.rows; i++) {
      for (Size r = from; r < to; r++) a.row(i)[r] = columns.row(r - from)[i];
    }
  });
}

void proxRows(Context& context, Out a, In fields, double step, In allowances, In ridges) {
  const Rule rule = Rule::read(fields);
  if (rule.isEntrywise() && ridges.empty()) return proxEntries(context, a, rule.entry, step);
  if (!ridges.empty()) requireSize(ridges, a.rows);
  if (!allowances.empty()) requireShape(allowances, a.rows, 2);
  forRanges(context, a.rows, itemsPerBlock(a.cols * kRuleCost), [&](Size from, Size to) {
    Rule own = rule;
    for (Size i = from; i < to; i++) {
      if (!allowances.empty()) {
        own.total = allowances.row(i)[0];
        own.maxNonzeros = allowances.row(i)[1];
      }
      if (!ridges.empty()) own.entry.ridge = rule.entry.ridge + ridges[i];
      applyRule(own, a.row(i), a.cols, step);
    }
  });
}

// With D the second differences, this is a − Dᵀ(DDᵀ + I / weight)⁻¹ D a, which leaves a constant exactly as it is.
void smoothColumns(Context&, Out a, double weight) {
  const Size count = a.rows - 2, width = a.cols;
  if (count < 1 || !(weight > 0)) return;
  // DDᵀ has the bands 1, −4, 6, −4, 1. Row i + 2 here is row i of its LDLᵀ factors and of the solution; zeros pad both.
  const Scratch bands(count + 4, 3), solution(count + 4, width);
  std::fill_n(bands.data, bands.size(), 0.0);
  std::fill_n(solution.data, solution.size(), 0.0);
  for (Size i = 2; i < count + 2; i++) {
    const double *above = bands.row(i - 1), *twoAbove = bands.row(i - 2);
    const double far = twoAbove[0], coupling = -4 - above[1], near = coupling * above[0];
    bands.row(i)[0] = 1 / (6 + 1 / weight - near * coupling - far);
    bands.row(i)[1] = near;
    bands.row(i)[2] = far;
    double* y = solution.row(i);
    for (Size r = 0; r < width; r++) {
      y[r] = secondDifference(a, (i - 2) * width + r) - near * y[r - width] - far * y[r - 2 * width];
    }
  }
  for (Size i = count + 1; i >= 2; i--) {
    const double reciprocal = bands.row(i)[0], near = bands.row(i + 1)[1], far = bands.row(i + 2)[2];
    double* y = solution.row(i);
    for (Size r = 0; r < width; r++) y[r] = y[r] * reciprocal - near * y[r + width] - far * y[r + 2 * width];
  }
  for (Size at = 0; at < a.size(); at++) a[at] -= secondDifference(solution, at);
}

void columnMagnitudes(Context& context, In a, Out out) {
  sumDownColumns(context, a.rows, a.cols, out, [=](Size at) { return std::abs(a[at]); });
}

void weightedColumnSquares(Context& context, In a, In weights, Out out) {
  requireSize(weights, a.rows);
  requireSize(out, a.cols);
  sumRangesInto(context, a.rows, itemsPerBlock(a.cols), out, [&](Size from, Size to, double* __restrict sums) {
    for (Size i = from; i < to; i++) {
      const double weight = weights[i], *row = a.row(i);
      for (Size r = 0; r < a.cols; r++) sums[r] += weight * row[r] * row[r];
    }
  });
}

void columnVariation(Context& context, In a, Out out) {
  sumDownColumns(context, a.rows - 1, a.cols, out, [=](Size at) { return std::abs(a[at + a.cols] - a[at]); });
}

void columnRoughness(Context& context, In a, Out out) {
  sumDownColumns(context, a.rows - 2, a.cols, out,
                 [=](Size at) { return secondDifference(a, at) * secondDifference(a, at); });
}

}  // namespace multiway::kernels
