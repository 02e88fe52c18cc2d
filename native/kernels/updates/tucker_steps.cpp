#include "tucker_steps.hpp"

#include <cmath>

#include "../../core/parallel.hpp"
#include "../../core/product.hpp"
#include "../../operators/rule.hpp"
#include "../dense/products.hpp"
#include "../linalg/spectral.hpp"

namespace multiway::kernels {

void divideEntries(Context& context, Out out, In a, In divisor, double shift, double least) {
  requireSize(a, out.size());
  requireSize(divisor, out.size());
  forEntries(context, out.size(), [=](Size i) {
    const double sum = divisor[i] + shift, quotient = a[i] / sum;
    out[i] = sum > least ? quotient : 0;
  });
}

void admmEntries(Context& context, Out core, Out dual, Out smooth, In target, In metric, double rho, In fields,
                 Out sums) {
  for (const In& other : {In(dual), In(smooth), target, metric}) requireSize(other, core.size());
  requireSize(sums, 2);
  const EntryRule rule = Rule::read(fields).entry;
  const bool penalised = rule.l1 != 0 || rule.ridge != 0;
  constexpr double kRelaxation = 1.6;
  sumRangesInto(context, core.size(), kBlockWork / 4, sums, [&](Size from, Size to, double* sum) {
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
    sum[0] = sumTerms(0, count, [=](Size i) { return weight[i] * (next[i] - z[i]) * (next[i] - z[i]); });
    sum[1] = sumTerms(0, count, [=](Size i) { return weight[i] * (next[i] - c[i]) * (next[i] - c[i]); });
    for (Size i = 0; i < count; i++) {
      c[i] = next[i];
      u[i] = next[i] - point[i];
      z[i] = t[i] + rho * weight[i] * (c[i] + u[i]);
    }
  });
}

void decorrelateColumns(Context& context, Out factor, In previous, In curvature, In target, In fields, double mu,
                        double weight, Out constants) {
  const Size n = factor.rows, rank = factor.cols;
  requireSameShape(factor, previous);
  requireSameShape(factor, target);
  requireShape(curvature, rank, rank);
  requireSize(constants, rank);
  const Rule rule = Rule::read(fields);
  const Scratch overlaps(rank, rank), ahead(n), pull(rank), column(n);
  for (Size r = 0; r < rank; r++) {
    for (Size i = 0; i < n; i++) {
      ahead[i] = column[i] = factor.row(i)[r];
      factor.row(i)[r] = 0;
    }
    gram(context, factor, overlaps);
    const double constant = spectralNorm(context, overlaps);
    const double omega = constant > 0 ? std::min(weight, 0.9999 * std::sqrt(constants[r] / constant)) : 0;
    constants[r] = constant;
    for (Size i = 0; i < n; i++) ahead[i] += omega * (ahead[i] - previous.row(i)[r]);
    // Each pair stands twice in the penalty, so its gradient has 2 mu.
    simd().combineRows(ahead.data, factor, pull.data);
    for (Size s = 0; s < rank; s++) pull[s] = 2 * mu * pull[s] + curvature.row(r)[s];
    const double tie = 2 * mu * constant, total = curvature.row(r)[r] + tie;
    for (Size i = 0; i < n && total > 0; i++) {
      const double others = sumTerms(0, rank, [&](Size s) { return factor.row(i)[s] * pull[s]; });
      column[i] = (tie * ahead[i] + target.row(i)[r] - others) / total;
    }
    applyRule(rule, column.data, n, total > 0 ? 1 / total : 0);
    for (Size i = 0; i < n; i++) factor.row(i)[r] = column[i];
  }
}

}  // namespace multiway::kernels
