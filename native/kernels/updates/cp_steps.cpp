#include "cp_steps.hpp"

#include <cmath>

#include "../../core/grams.hpp"
#include "../../core/orders.hpp"
#include "../../core/rounding.hpp"
#include "../../operators/rule.hpp"
#include "../linalg/matrix.hpp"

namespace multiway::kernels {
namespace {

/// Replaces one column, held as a row of `columns`, with its exact minimiser. Returns the weighted squared change.
double improveColumn(Out columns, Size r, In gram, const double* target, const Rule& rule, double proximal) {
  const Size n = columns.cols;
  const double curvature = gram.row(r)[r] + proximal;
  double* column = columns.row(r);
  const Scratch next(1, n);
  if (curvature > 1e-300) {
    simd().combineRows(gram.row(r), columns, next.data);
    for (Size i = 0; i < n; i++) next[i] = column[i] + (target[i] - next[i]) / curvature;
    applyRule(rule, next.data, n, 1 / curvature);
  } else {
    // The component is dead in another mode, so only the penalties have a say, and they want zero.
    const bool penalised = rule.entry.l1 + rule.entry.ridge + rule.groupL1 + rule.l0 + rule.totalVariation > 0;
    for (Size i = 0; i < n; i++) next[i] = penalised ? 0 : column[i];
    applyRule(rule, next.data, n, 0);
  }
  const double change = sumTerms(0, n, [&](Size i) { return (next[i] - column[i]) * (next[i] - column[i]); });
  std::copy_n(next.data, n, column);
  return curvature * change;
}

}  // namespace

void halsRows(Context& context, Out factor, In gram, In mttkrp, In rule, double proximal, Size sweeps, double stopRatio,
              Out sums, Size shuffle) {
  requireSameShape(factor, mttkrp);
  requireSize(sums, 2);
  const Grams grams(gram, factor);
  const Orders orders(sweeps, factor.cols, shuffle);
  const Sweeps settings{Rule::read(rule).entry, proximal, sweeps, stopRatio, orders};
  sumRangesInto(context, factor.rows, grams.rowsPerBlock(std::min<Size>(sweeps, 8)), sums,
                [&](Size from, Size to, double* sum) {
                  if (grams.shared)
                    return simd().sweepRows(factor.rowRange(from, to), gram, mttkrp.row(from), settings, sum);
                  for (Size i = from; i < to; i++)
                    simd().sweepRow(factor.row(i), grams.of(i), mttkrp.row(i), settings, sum);
                });
}

void halsRoundedRows(Context& context, Out factor, In gram, In mttkrp, In fields, double norm, Size sweeps,
                     double stopRatio, Size shuffle) {
  requireSameShape(factor, mttkrp);
  const Size rank = factor.cols;
  requireShape(gram, rank, rank);
  const Orders orders(sweeps, rank, shuffle);
  const Sweeps settings{Rule::read(fields).entry, 0, sweeps, stopRatio, orders};
  const Scratch units(rank), scales(3, rank);
  const Scratch<EntryRule> rules(rank);
  const Scratch<float> rounded(rank, rank);
  for (Size r = 0; r < rank; r++) {
    const auto [lower, upper, l1, ridge] = settings.rule;
    const double unit = units[r] = unitScale(std::sqrt(gram.row(r)[r] + ridge));
    const double entry = scales.row(0)[r] = unitScale(norm) / unit, target = scales.row(1)[r] = unitScale(norm) * unit;
    scales.row(2)[r] = 1 / entry;
    rules[r] = {lower * entry, upper * entry, l1 * target, ridge * unit * unit};
  }
  for (Size r = 0; r < rank; r++) {
    for (Size s = 0; s < rank; s++) rounded.row(r)[s] = gram.row(r)[s] * units[r] * units[s];
  }
  const RoundedGram system{rounded, scales.row(0), scales.row(1), scales.row(2), rules.data};
  const Size length = ceilDivide(Grams(gram, factor).rowsPerBlock(), 64) * 64;
  forRanges(context, factor.rows, length, [&](Size from, Size to) {
    simd().sweepRoundedRows(factor.rowRange(from, to), system, mttkrp.row(from), settings);
  });
}

void halsColumns(Context& context, Out factor, In gram, In mttkrp, In fields, double proximal, Size sweeps,
                 double stopRatio, Out sums, Size shuffle) {
  requireSameShape(factor, mttkrp);
  requireShape(gram, factor.cols, factor.cols);
  requireSize(sums, 2);
  const Rule rule = Rule::read(fields);
  const Scratch columns(factor.cols, factor.rows), targets(factor.cols, factor.rows);
  transposeInto(factor, columns);
  transposeInto(mttkrp, targets);
  const Orders orders(sweeps, factor.cols, shuffle);
  double enough = 0;
  for (Size sweep = 0; sweep < sweeps; sweep++) {
    double moved = 0;
    for (Size turn = 0; turn < factor.cols; turn++) {
      const Size r = orders.row(sweep % orders.rows)[turn];
      moved += improveColumn(columns, r, gram, targets.row(r), rule, proximal);
    }
    if (sweep == 0) enough = moved * stopRatio * stopRatio;
    if (!(moved > enough)) break;
  }
  transposeInto(columns, targets);
  sums[0] = squaredDistance(context, targets, factor);
  sums[1] = dot(context, targets, targets);
  std::copy_n(targets.data, factor.size(), factor.data);
}

void multiplicativeStep(Context& context, Out factor, In gram, In mttkrp, double l1, double ridge, Out sums) {
  requireSameShape(factor, mttkrp);
  requireSize(sums, 2);
  const Grams grams(gram, factor);
  const Size length = grams.rowsPerBlock();
  sumRangesInto(context, factor.rows, length, sums, [&](Size from, Size to, double* sum) {
    const Out rows = factor.rowRange(from, to);
    const double* target = mttkrp.row(from);
    const Scratch next(rows.rows, rows.cols);
    grams.apply(from, rows, next);
    for (Size i = 0; i < rows.size(); i++) {
      const double denominator = next[i] + l1 + ridge * rows[i];
      const double value = denominator > 0 ? rows[i] * (target[i] / denominator) : 0;
      // Entries on their way to zero would otherwise spend many slow steps as subnormal numbers.
      next[i] = value > 1e-150 ? value : 0;
    }
    sum[0] = sumTerms(0, rows.size(), [&](Size i) { return (next[i] - rows[i]) * (next[i] - rows[i]); });
    sum[1] = sumTerms(0, rows.size(), [&](Size i) { return next[i] * next[i]; });
    std::copy_n(next.data, rows.size(), rows.data);
  });
}

void admmRows(Context& context, Out factor, Out dual, In inverse, In target, In rho, In fields, Size steps, Out sums) {
  requireSameShape(factor, dual);
  requireSameShape(factor, target);
  requireSize(sums, 4);
  require(steps > 0, "there must be a step");
  if (rho.size() != 1) requireSize(rho, factor.rows);
  const Grams inverses(inverse, factor);
  const Rule rule = Rule::read(fields);
  const bool entrywise = rule.isEntrywise();
  const Size rank = factor.cols;
  sumRangesInto(context, factor.rows, inverses.rowsPerBlock(4), sums, [&](Size from, Size to, double* sum) {
    const Out a = factor.rowRange(from, to), u = dual.rowRange(from, to);
    const Scratch before(a.rows, rank), z(a.rows, rank);
    // With one ρ the block is a single run of entries.
    const Size run = rho.size() == 1 && entrywise ? a.size() : rank;
    const auto rhoAt = [&](Size at) { return rho[rho.size() == 1 ? 0 : from + at / rank]; };
    for (Size step = 0; step < steps; step++) {
      for (Size at = 0; at < a.size(); at += run) {
        const double weight = rhoAt(at), *f = target.row(from);
        for (Size i = at; i < at + run; i++) before[i] = f[i] + weight * (a[i] + u[i]);
      }
      inverses.apply(from, before, z);
      std::copy_n(a.data, a.size(), before.data);
      for (Size i = 0; i < a.size(); i++) a[i] = z[i] - u[i];
      for (Size at = 0; at < a.size(); at += run) applyRule(rule, a.data + at, run, 1 / rhoAt(at));
      for (Size i = 0; i < a.size(); i++) u[i] += a[i] - z[i];
    }
    sum[0] = sumTerms(0, a.size(), [&](Size i) { return (a[i] - z[i]) * (a[i] - z[i]); });
    sum[1] = sumTerms(0, a.size(), [&](Size i) { return a[i] * a[i]; });
    sum[2] = sumTerms(0, a.size(), [&](Size i) { return (a[i] - before[i]) * (a[i] - before[i]); });
    sum[3] = sumTerms(0, a.size(), [&](Size i) { return u[i] * u[i]; });
  });
}

void applyGrams(Context& context, In rows, In gram, Out out) {
  requireSameShape(rows, out);
  const Grams grams(gram, rows);
  forRanges(context, rows.rows, grams.rowsPerBlock(),
            [&](Size from, Size to) { grams.apply(from, rows.rowRange(from, to), out.rowRange(from, to)); });
}

void extrapolateRatios(Context& context, Out factor, Out previous, double weight, double lower, double upper,
                       double most) {
  requireSameShape(factor, previous);
  const Size rank = factor.cols, length = itemsPerBlock(4 * rank);
  // The columns' sums before the push, and after it.
  const Scratch sums(2, rank);
  sumRangesInto(context, factor.rows, length, sums, [=](Size from, Size to, double* partial) {
    const double least = 1 / most;
    for (Size i = from * rank; i < to * rank; i++) {
      const double now = factor[i], before = std::min(std::max(previous[i], now * least), now * most);
      const bool rises = now > before;
      const double low = rises ? before : now, stretched = low + weight * std::abs(now - before);
      factor[i] = low > 0 ? now * ((rises ? stretched : low) / (rises ? low : stretched)) : now;
      previous[i] = now;
    }
    for (Size i = from; i < to; i++) {
      for (Size r = 0; r < rank; r++) partial[r] += previous.row(i)[r];
      for (Size r = 0; r < rank; r++) partial[rank + r] += factor.row(i)[r];
    }
  });
  double* const scales = sums.data;
  for (Size r = 0; r < rank; r++) scales[r] = scales[rank + r] > 0 ? scales[r] / scales[rank + r] : 1;
  forRanges(context, factor.rows, length, [=](Size from, Size to) {
    const double low = lower, high = upper;
    for (Size i = from; i < to; i++) {
      double* const row = factor.row(i);
      for (Size r = 0; r < rank; r++) row[r] = std::min(high, std::max(low, row[r] * scales[r]));
    }
  });
}

void extrapolate(Context& context, Out factor, Out previous, double weight, double lower, double upper) {
  requireSameShape(factor, previous);
  forEntries(context, factor.size(), [=](Size i) {
    const double now = factor[i];
    factor[i] = std::min(upper, std::max(lower, now + weight * (now - previous[i])));
    previous[i] = now;
  });
}

}  // namespace multiway::kernels
