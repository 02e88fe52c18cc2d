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
