#pragma once

#include "count_slice.hpp"

namespace multiway {
namespace {

/// One step for one row under KL. It works in units in which the counts and the row b both sum to 1, so that rows of
/// any size are alike. There it lowers ⟨linear, b⟩ + ½ ⟨quadratic, b²⟩ − Σ x log m.
template <class Real>
class CountStep {
  using V = Vector<>;
  static constexpr double kLeast = CountModel<Real>::kLeast;

 public:
  /// `space` holds `kCountRowArrays` arrays.
  CountStep(const CountModel<Real>& counts, const CountRow& row, double* space)
      : model(counts),
        given(row),
        rule(model.rule),
        rank(model.rank),
        span(ceilDivide(rank, kLanes) * kLanes),
        bounded(rule.lower > 0 || rule.upper < INFINITY),
        before(space),
        totals(before + model.width),
        b(totals + model.width),
        pull(b + model.width),
        curvature(pull + model.width),
        cost(curvature + model.width),
        direction(cost + model.width) {}

  void run(CountSlice<Real>& slice, double* sums) {
    // The columns beyond the rank stay 0, here and in `direction`.
    for (Offset r = 0; r < rank; r++) before[r] = clip(given.row[r]), totals[r] = given.totals[r];
    total = slice.total;
    if (!(total > 0)) return finish([&](Offset) { return broadcast(rule.lower); }, sums);
    enterUnits();
    slice.differentiate(b, pull, curvature);
    chooseDirection(rescale());
    slice.aim(direction);
    const double length = search(slice);
    if (model.scores) slice.score(length, unit, sums);
    // An entry that is falling, and no longer shows in the model at any count, has arrived at 0.
    const double invisible = slice.starved ? 0 : std::numeric_limits<Real>::epsilon() * slice.least;
    const auto result = [&](Offset r) {
      const V next = load(b + r) + length * load(direction + r);
      return load(pull + r) < load(cost + r) && next * load(pull + r) < invisible ? V{} : next * sizeAt(r);
    };
    finish(result, sums);
  }

 private:
  template <class Term>
  [[gnu::always_inline]] double sum(const Term& term) const {
    V sums{};
    for (Offset r = 0; r < span; r += kLanes) sums += term(r);
    return sumLanes(sums);
  }

  double clip(double a) const { return smaller(larger(a, rule.lower), rule.upper); }
  V clip(V a) const { return smaller(larger(a, broadcast(rule.lower)), broadcast(rule.upper)); }

  /// The factor's entries for a b of 1.
  V sizeAt(Offset r) const { return unit * load(model.inverseGains + r); }
  V linearAt(Offset r) const { return (load(totals + r) + rule.l1) * load(model.inverseGains + r) * (unit / total); }
  V quadraticAt(Offset r) const { return (rule.ridge / total * sizeAt(r)) * sizeAt(r); }

  V withinBounds(Offset r, V values) const {
    return bounded ? (sizeAt(r) > 0 ? clip(values * sizeAt(r)) / sizeAt(r) : V{}) : values;
  }

  /// The nearest to `scale` that the bounds allow for these values of b.
  double allowedScale(const double* values, double scale) const {
    if (!bounded) return scale;
    for (Offset r = 0; r < rank; r++) {
      if (const double a = values[r] * unit * model.inverseGains[r]; a > 0) scale = clip(scale * a) / a;
    }
    return scale;
  }

  void enterUnits() {
    unit = sum([&](Offset r) { return load(before + r) * load(model.gains + r); });
    // A row of zeros begins with equal shares.
    const double least = unit > 1e-300 ? kLeast : 1.0 / rank;
    if (!(unit > 1e-300)) unit = total;
    for (Offset r = 0; r < span; r += kLanes) {
      const V gain = load(model.gains + r), share = larger(load(before + r) * gain * (1 / unit), broadcast(least));
      store(b + r, withinBounds(r, gain > 0 ? share : V{}));
    }
  }

  /// Gives the row its best size, by a change of units alone. Says whether the bounds allowed that.
  bool rescale() {
    const double reached = sum([&](Offset r) { return load(b + r) * load(pull + r); });
    const double linear = sum([&](Offset r) { return load(b + r) * linearAt(r); });
    double best = reached / linear;
    if (rule.ridge > 0) {
      const double quadratic = sum([&](Offset r) { return load(b + r) * quadraticAt(r) * load(b + r); });
      best = 2 * reached / (linear + std::sqrt(linear * linear + 4 * quadratic * reached));
    }
    if (!(best > 0 && best < INFINITY)) return false;
    const double scale = allowedScale(b, best);
    unit *= scale;
    return std::abs(scale - best) <= 1e-15 * best;
  }

  /// A Newton step for each entry alone. Together they would overshoot most in the row's size, which is right already.
  void chooseDirection(bool keepsSize) {
    const StepLimits limits = model.limits;
    for (Offset r = 0; r < span; r += kLanes) {
      const V now = load(b + r), up = load(pull + r), quadratic = quadraticAt(r), down = linearAt(r) + quadratic * now;
      const V inverse = down > 0 ? 1 / down : V{};
      // A multiplicative step is in proportion to the entry, so it could not leave 0.
      const V reach = limits.boost * (up > down ? larger(now, limits.unlocked / rank * inverse) : now);
      const V stiffness = down * larger(load(curvature + r) * reach, up) + quadratic * up * reach;
      const V newton = stiffness > 0 ? now + (up - down) * (up * reach / stiffness) : V{};
      store(cost + r, down);
      store(direction + r, down > 0 ? withinBounds(r, larger(newton, limits.kept * now * up * inverse)) : now);
    }
    const auto costOf = [&](const double* row) {
      return sum([&](Offset r) { return load(cost + r) * load(row + r); });
    };
    const double ratio = keepsSize ? costOf(b) / costOf(direction) : 1;
    const double scale = ratio > 0 && ratio < INFINITY ? allowedScale(direction, ratio) : 1;
    for (Offset r = 0; r < span; r += kLanes) store(direction + r, scale * load(direction + r) - load(b + r));
  }

  /// A length of at most 1 at which the objective is still falling. As it is convex, it has fallen all the way there.
  double search(const CountSlice<Real>& slice) const {
    constexpr int kTrials = 40;
    const double fall = sum([&](Offset r) { return (load(pull + r) - load(cost + r)) * load(direction + r); });
    const auto curving = [&](Offset r) { return load(direction + r) * quadraticAt(r) * load(direction + r); };
    const double ofRidge = rule.ridge > 0 ? sum(curving) : 0;
    double length = 1;
    for (int trial = 0; trial < kTrials && fall > 0; trial++) {
      const double level = fall / (slice.secant(length) + ofRidge);
      if (level >= length) return length;
      // The secant's root falls far short where the step would all but empty an entry of the model.
      length = trial < 2 ? 0.95 * larger(level, 0.1 * length) : 0.5 * length;
    }
    return 0;
  }

  /// Writes the row. An entry that the loss does not see stays as it is, unless a penalty pulls it down.
  template <class Result>
  [[gnu::always_inline]] void finish(const Result& result, double* sums) {
    const double pulled = rule.l1 + rule.ridge;
    V moved{}, earlier{}, later{};
    for (Offset r = 0; r < span; r += kLanes) {
      const V old = load(before + r), weight = load(totals + r);
      const V next = weight + pulled > 0 ? clip(result(r)) : old;
      store(cost + r, next);
      moved += weight * larger(next - old, old - next);
      earlier += weight * old;
      later += weight * next;
    }
    for (Offset r = 0; r < rank; r++) given.row[r] = cost[r];
    const double mass = sumLanes(later), both = mass + sumLanes(earlier), share = both > 0 ? sumLanes(moved) / both : 0;
    sums[kSquaredMoves] += share * share;
    sums[kDivergence] += mass;
  }

  const CountModel<Real>& model;
  const CountRow& given;
  const EntryRule rule;
  const Offset rank, span;
  const bool bounded;
  double *const before, *const totals, *const b, *const pull, *const curvature, *const cost, *const direction;
  double total = 0, unit = 0;
};

template <class Real>
void stepCountRow(const CountModel<Real>& model, const CountRow& row, Real* forEntries, double* forRow, double* sums) {
  CountSlice<Real> slice(model, row, forEntries);
  CountStep<Real>(model, row, forRow).run(slice, sums);
}

template <class Real>
void padRows(In rows, const double* scales, Size width, Real* out) {
  const Offset rank = rows.cols;
  for (Size i = 0; i < rows.rows; i++, out += width) {
    const double* row = rows.row(i);
    store(out + width - kLanesOf<Real>, Vector<0, Real>{});
    for (Offset r = 0; r < rank; r++) out[r] = row[r] > 0 ? larger(row[r] * scales[r], CountModel<Real>::kLeast) : 0;
  }
}

template <class Real>
constexpr CountRoutines<Real> kCountRoutines{kLanesOf<Real>, padRows<Real>, stepCountRow<Real>};

}  // namespace
}  // namespace multiway
