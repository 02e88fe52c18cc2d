#include "majorant.hpp"

#include "../../core/parallel.hpp"
#include "../../core/root.hpp"
#include "../../operators/rule.hpp"
#include "../linalg/matrix.hpp"

namespace multiway::kernels {
namespace {

/// The bound for one entry.
struct Bound {
  double anchor, positive, negative, beta;

  /// The minimiser over a ≥ 0 of the bound + linear · a + (quadratic / 2) a².
  double minimize(double linear, double quadratic) const {
    if (!(anchor > 0 && negative > 0)) {
      const double slope = (beta <= 1 ? positive : 0) + linear;
      if (slope == 0 && quadratic == 0) return positive > 0 ? 0 : anchor;
      if (slope >= 0 || beta <= 1 || !(anchor > 0)) return slope >= 0 ? 0 : -slope / quadratic;
    }
    if (beta == 1)
      return positive + linear <= 0 && quadratic == 0 ? INFINITY
                                                      : positiveRoot(quadratic, positive + linear, negative * anchor);
    const double rise = std::max(beta - 1, 0.0), fall = std::min(beta - 2, 0.0);
    if (linear == 0 && quadratic == 0)
      return positive > 0 ? anchor * std::pow(negative / positive, 1 / (rise - fall)) : anchor;
    const auto slopeAt = [&](double t) {
      return positive * std::pow(t, rise) - negative * std::pow(t, fall) + linear + quadratic * anchor * t;
    };
    double low = 0.5, high = 2;
    for (int i = 0; i < 40 && slopeAt(low) > 0; i++) high = low, low /= 16;
    for (int i = 0; i < 80 && slopeAt(high) < 0; i++) low = high, high *= 16;
    return anchor * findRoot(low, high, slopeAt);
  }
};

/// One row or column of the factor, whose entries a multiplier ties together.
class Line {
 public:
  Line(const Bound* entries, Size length, const Rule& constraints)
      : bounds(entries), n(length), rule(constraints), a(n) {}

  const double* solve() {
    if (rule.hasTotal()) {
      meetTotal();
    } else if (normWith(0) > rule.maxNorm) {
      meetNorm();
    }
    // Removes what the search left over, so that the constraint holds to rounding.
    applyRule(rule, a.data, n, 0);
    return a.data;
  }

 private:
  void fill(double linear, double quadratic) {
    for (Size i = 0; i < n; i++) {
      const double value = bounds[i].minimize(rule.entry.l1 + linear, rule.entry.ridge + quadratic);
      a[i] = std::min(rule.entry.upper, std::max(rule.entry.lower, value));
    }
  }

  double sumWith(double linear) {
    fill(linear, 0);
    return sumTerms(0, n, [&](Size i) { return a[i]; });
  }

  double normWith(double quadratic) {
    fill(0, quadratic);
    return std::sqrt(sumTerms(0, n, [&](Size i) { return a[i] * a[i]; }));
  }

  double typicalSlope() const {
    const double mean = sumTerms(0, n, [&](Size i) { return bounds[i].positive + bounds[i].negative; }) / n;
    return mean + rule.entry.l1 + rule.entry.ridge + 1e-300;
  }

  // Reciprocals are nearly linear in the multiplier, which suits the secant steps.
  void meetTotal() {
    const auto shortfall = [&](double linear) { return rule.total / sumWith(linear) - 1; };
    double low = -typicalSlope(), high = -low;
    for (int i = 0; i < 200 && shortfall(low) > 0; i++) high = low, low *= 4;
    for (int i = 0; i < 200 && shortfall(high) < 0; i++) low = high, high = 4 * std::abs(high);
    sumWith(findRoot(low, high, shortfall));
  }

  void meetNorm() {
    const auto slack = [&](double quadratic) { return rule.maxNorm / normWith(quadratic) - 1; };
    double low = 0, high = typicalSlope() / rule.maxNorm;
    for (int i = 0; i < 200 && slack(high) < 0; i++) low = high, high *= 4;
    normWith(findRoot(low, high, slack));
  }

  const Bound* bounds;
  Size n;
  const Rule& rule;
  Scratch<> a;
};

void requireParts(In factor, In positive, In negative) {
  requireSameShape(factor, positive);
  requireSameShape(factor, negative);
}

}  // namespace

void minimizeMajorant(Context& context, Out factor, In positive, In negative, double beta, In fields, bool byRows) {
  requireParts(factor, positive, negative);
  const Rule rule = Rule::read(fields);
  const auto boundAt = [=](Size i) { return Bound{factor[i], positive[i], negative[i], beta}; };
  if (rule.isEntrywise()) {
    const EntryRule entry = rule.entry;
    const double negligible = 1e-80 * dot(context, factor, positive);
    return forEntries(context, factor.size(), [=](Size i) {
      const double value = boundAt(i).minimize(entry.l1, entry.ridge);
      // An entry on its way to zero would spend many slow steps as a subnormal number.
      const bool fades = value < 1e-100 && value < factor[i] && value * positive[i] < negligible;
      factor[i] = std::min(entry.upper, std::max(entry.lower, value > 0 && !fades ? value : 0));
    });
  }
  const Size lines = byRows ? factor.rows : factor.cols, n = byRows ? factor.cols : factor.rows;
  forRanges(context, lines, itemsPerBlock(n * 100), [&](Size from, Size to) {
    const Scratch<Bound> bounds(n);
    for (Size line = from; line < to; line++) {
      const auto at = [=](Size i) { return byRows ? line * n + i : i * lines + line; };
      for (Size i = 0; i < n; i++) bounds[i] = boundAt(at(i));
      Line problem(bounds.data, n, rule);
      const double* solved = problem.solve();
      for (Size i = 0; i < n; i++) factor[at(i)] = solved[i];
    }
  });
}

void proxMajorant(Context& context, Out out, In anchor, In positive, In negative, double beta, In centre, double rho) {
  requireParts(out, positive, negative);
  requireParts(out, anchor, centre);
  forEntries(context, out.size(), [=](Size i) {
    out[i] = Bound{anchor[i], positive[i], negative[i], beta}.minimize(-rho * centre[i], rho);
  });
}

void unlockZeros(Context& context, Out factor, In positive, In negative, double l1, double share) {
  requireParts(factor, positive, negative);
  const Size rank = factor.cols;
  forRanges(context, factor.rows, itemsPerBlock(4 * rank), [&](Size from, Size to) {
    for (Size i = from; i < to; i++) {
      double* a = factor.row(i);
      const double *up = positive.row(i), *down = negative.row(i);
      const double part = share / rank * sumTerms(0, rank, [=](Size r) { return a[r] * up[r]; });
      for (Size r = 0; r < rank; r++) {
        const double cost = up[r] + l1;
        if (a[r] * cost < part && down[r] > cost && cost > 0) a[r] = std::max(a[r], part / cost * (1 - cost / down[r]));
      }
    }
  });
}

double relativeMoves(Context& context, In factor, In before, In positive) {
  requireParts(factor, before, positive);
  const Size rank = factor.cols;
  return sumRanges(context, factor.rows, itemsPerBlock(4 * rank), [&](Size from, Size to) {
    return sumTerms(from, to, [&](Size i) {
      const double *a = factor.row(i), *b = before.row(i), *up = positive.row(i);
      const double mass = sumTerms(0, rank, [=](Size r) { return up[r] * (a[r] + b[r]); });
      const double moved = sumTerms(0, rank, [=](Size r) { return up[r] * std::abs(a[r] - b[r]); });
      return mass > 0 ? (moved / mass) * (moved / mass) : 0.0;
    });
  });
}

}  // namespace multiway::kernels
