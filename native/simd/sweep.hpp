#pragma once

#include "round.hpp"
#include "strip.hpp"
#include "transpose.hpp"

// Coordinate descent on ½ aᵀG a − fᵀa + rule(a) for each row a of a factor.
namespace multiway {
namespace {

/// The minimiser in one coordinate, for numbers or for vectors of them.
template <class T, class Real>
[[gnu::always_inline]] inline T minimise(T old, T residual, Real curvature, Real reciprocal, const EntryRule& rule) {
  const T zero{}, lower = Real(rule.lower) - zero, upper = Real(rule.upper) - zero, l1 = Real(rule.l1) - zero;
  // With no curvature the component is dead in another mode, and only a penalty has a say.
  T value = reciprocal == 0 && rule.l1 == 0 ? old : zero;
  if (reciprocal != 0) {
    const T target = residual + curvature * old;
    const T capped = target < l1 ? target : l1;
    value = (target - (capped > -l1 ? capped : -l1)) * reciprocal;
  }
  value = value > lower ? value : lower;
  return value < upper ? value : upper;
}

inline double reciprocalOrZero(double value) { return value > 1e-300 ? 1 / value : 0; }

constexpr int kSweepVectors = kRegisters == 32 ? 4 : 2;
constexpr int kSweepColumns = 4;

/// `kRows` rows side by side, one in each lane, so that the sequence of columns is no obstacle to SIMD.
template <class Real>
class RowPack {
 public:
  static constexpr Size kSide = kLanesOf<Real>, kRows = kSweepVectors * kSide;

  /// `columnRules` has a rule for each column, or one for all if `ruleStep` is 0.
  RowPack(View<const Real> gramMatrix, const Sweeps& settings, const EntryRule* columnRules, Offset step)
      : gram(gramMatrix),
        sweeps(settings),
        rules(columnRules),
        ruleStep(step),
        entries(gram.rows + kSide, kRows),
        targets(gram.rows + kSide, kRows),
        staged(gram.rows + 1, kRows),
        reciprocals(gram.rows) {
    for (Size r = 0; r < gram.rows; r++) {
      reciprocals[r] = reciprocalOrZero(gram.row(r)[r] + sweeps.proximal + rules[r * ruleStep].ridge);
    }
  }

  /// Take the first `kRows` rows of the factor or of the MTTKRP, of which `available` numbers may be read.
  void setEntries(const Real* rows, Size available) { spread(rows, available, entries.data); }
  void setTargets(const Real* rows, Size available) { spread(rows, available, targets.data); }

  /// Returns the improved rows. The next pack's doubles are fetched meanwhile.
  const Real* improve(const double* nextEntries, const double* nextTargets) {
    const Offset rank = gram.rows;
    following[0] = nextEntries;
    following[1] = nextTargets;
    sweepUntilSettled();
    // Right to left, so that what a square writes past the end of a row is overwritten.
    for (Offset i = 0; i < kRows; i += kSide) {
      for (Offset r = (rank - 1) / kSide * kSide; r >= 0; r -= kSide) {
        transposeSquare(entries.data + r * kRows + i, kRows, staged.data + i * rank + r, rank);
      }
    }
    return staged.data;
  }

 private:
  using Lanes = Vector<0, Real>;

  /// Gives each row a lane. Whole vectors are read, so the last rows go by way of a padded copy.
  void spread(const Real* rows, Size available, Real* lanes) {
    const Offset rank = gram.rows, needed = kRows * rank + kSide;
    if (available < needed) {
      std::memcpy(staged.data, rows, available * sizeof(Real));
      std::memset(staged.data + available, 0, (needed - available) * sizeof(Real));
      rows = staged.data;
    }
    for (Offset i = 0; i < kRows; i += kSide) {
      for (Offset r = 0; r < rank; r += kSide) {
        transposeSquare(rows + i * rank + r, rank, lanes + r * kRows + i, kRows);
      }
    }
  }

  void sweepUntilSettled() {
    Lanes enough[kSweepVectors] = {};
    for (auto& lanes : active) lanes = broadcast<Real>(1);
    for (Size sweep = 0; sweep < sweeps.count; sweep++) {
      for (auto& lanes : moved) lanes = Lanes{};
      const std::int32_t* order = sweeps.orderOf(sweep);
      Size r = 0;
      for (; r + kSweepColumns <= gram.rows; r += kSweepColumns) updateColumns<kSweepColumns>(order, r);
      for (; r < gram.rows; r++) updateColumns<1>(order, r);
      Lanes anyActive{};
      for (int v = 0; v < kSweepVectors; v++) {
        if (sweep == 0) enough[v] = moved[v] * Real(sweeps.stopRatio * sweeps.stopRatio);
        active[v] = moved[v] > enough[v] ? active[v] : Lanes{};
        anyActive += active[v];
      }
      if (sumLanes<0, Real>(anyActive) == 0) return;
    }
  }

  /// Takes the residuals of several columns in one pass over the rows, then corrects them as the columns change.
  template <int Columns>
  [[gnu::noinline]] void updateColumns(const std::int32_t* order, Offset first) {
    const Offset rank = gram.rows;
    Offset chosen[Columns];
    const Real* coupling[Columns];
#pragma GCC unroll 4
    for (int c = 0; c < Columns; c++) {
      chosen[c] = order[first + c];
      coupling[c] = gram.data + chosen[c] * rank;
    }
    Lanes residuals[Columns][kSweepVectors];
#pragma GCC unroll 4
    for (int c = 0; c < Columns; c++) {
#pragma GCC unroll 4
      for (int v = 0; v < kSweepVectors; v++) residuals[c][v] = load(targets.data + chosen[c] * kRows + v * kSide);
    }
    // The next pack's share of these columns, so that it arrives during the arithmetic.
    for (const double* next : following) {
#pragma GCC unroll 16
      for (int i = 0; i < Columns * kRows; i += 8) __builtin_prefetch(next + first * kRows + i, 0, 2);
    }
    const Real* column = entries.data;
    for (Offset s = 0; s < rank; s++, column += kRows) {
#pragma GCC unroll 4
      for (int c = 0; c < Columns; c++) {
#pragma GCC unroll 4
        for (int v = 0; v < kSweepVectors; v++) residuals[c][v] -= coupling[c][s] * load(column + v * kSide);
      }
    }
#pragma GCC unroll 4
    for (int c = 0; c < Columns; c++) {
      const Real curvature = coupling[c][chosen[c]] + sweeps.proximal, reciprocal = reciprocals[chosen[c]];
      const EntryRule rule = rules[chosen[c] * ruleStep];
#pragma GCC unroll 4
      for (int v = 0; v < kSweepVectors; v++) {
        Real* at = entries.data + chosen[c] * kRows + v * kSide;
        const Lanes old = load(at);
        const Lanes value = active[v] > 0 ? minimise(old, residuals[c][v], curvature, reciprocal, rule) : old;
        const Lanes step = value - old;
        store(at, value);
        moved[v] += curvature * step * step;
#pragma GCC unroll 4
        for (int later = c + 1; later < Columns; later++) residuals[later][v] -= coupling[later][chosen[c]] * step;
      }
    }
  }

  View<const Real> gram;
  const Sweeps& sweeps;
  const EntryRule* rules;
  Offset ruleStep;
  Scratch<Real> entries, targets, staged, reciprocals;
  const double* following[2];
  Lanes active[kSweepVectors], moved[kSweepVectors];
};

/// Overwrites `rows` with `next`, and adds the squared change and the squared norm to `sums`.
void replaceRows(double* rows, const double* next, Offset count, double* sums) {
  Vector<> change{}, norm{};
  Offset at = 0;
  for (; at + kLanes <= count; at += kLanes) {
    const Vector<> value = load(next + at), step = value - load(rows + at);
    store(rows + at, value);
    change += step * step;
    norm += value * value;
  }
  for (; at < count; at++) {
    sums[0] += (next[at] - rows[at]) * (next[at] - rows[at]);
    sums[1] += next[at] * next[at];
    rows[at] = next[at];
  }
  sums[0] += sumLanes(change);
  sums[1] += sumLanes(norm);
}

void sweepRows(Out factor, In gram, const double* mttkrp, const Sweeps& sweeps, double* sums) {
  RowPack<double> pack(gram, sweeps, &sweeps.rule, 0);
  for (Size i = 0; i < factor.rows; i += pack.kRows) {
    const Size left = (factor.rows - i) * factor.cols, count = std::min(left, pack.kRows * factor.cols);
    const double* targets = mttkrp + i * factor.cols;
    pack.setEntries(factor.row(i), left);
    pack.setTargets(targets, left);
    replaceRows(factor.row(i), pack.improve(factor.row(i) + count, targets + count), count, sums);
  }
}

void sweepRoundedRows(Out factor, const RoundedGram& system, const double* mttkrp, const Sweeps& sweeps) {
  RowPack<float> pack(system.gram, sweeps, system.rules, 1);
  const Offset rank = factor.cols;
  const Scratch<float> rounded(pack.kRows + pack.kSide, rank);
  std::fill_n(rounded.data, rounded.size(), 0.0f);
  const double lower = sweeps.rule.lower, upper = sweeps.rule.upper, *gains = system.gains;
  for (Size top = 0; top < factor.rows; top += pack.kRows) {
    const Out rows = factor.rowRange(top, std::min(factor.rows, top + pack.kRows));
    const In targets{mttkrp + top * rank, rows.rows, rank};
    roundColumns(rows, system.entryScales, rounded);
    pack.setEntries(rounded.data, rounded.size());
    roundColumns(targets, system.targetScales, rounded);
    pack.setTargets(rounded.data, rounded.size());
    const float* next = pack.improve(rows.row(rows.rows), targets.row(rows.rows));
    for (Size i = 0; i < rows.rows; i++, next += rank) {
      // Rounding may have crossed a bound.
      forVectors(rank, [=](auto lanes, Offset at) {
        const Vector<lanes> zero{}, value = loadDoubles<lanes>(next + at) * load<lanes>(gains + at);
        const Vector<lanes> raised = value > lower ? value : lower - zero;
        store<lanes>(rows.row(i) + at, raised < upper ? raised : upper - zero);
      });
    }
  }
}

void sweepRow(double* row, In gram, const double* mttkrp, const Sweeps& sweeps, double* sums) {
  const Size rank = gram.rows;
  const Scratch work(3, rank);
  double* __restrict residuals = work.row(0), *reciprocals = work.row(1), *start = work.row(2);
  for (Size r = 0; r < rank; r++) {
    residuals[r] = mttkrp[r] - dot(gram.row(r), row, rank);
    reciprocals[r] = reciprocalOrZero(gram.row(r)[r] + sweeps.proximal + sweeps.rule.ridge);
    start[r] = row[r];
  }
  double enough = 0;
  for (Size sweep = 0; sweep < sweeps.count; sweep++) {
    double moved = 0;
    const std::int32_t* order = sweeps.orderOf(sweep);
    for (Size turn = 0; turn < rank; turn++) {
      const Size r = order[turn];
      const double* coupling = gram.row(r);
      const double curvature = coupling[r] + sweeps.proximal;
      const double value = minimise(row[r], residuals[r], curvature, reciprocals[r], sweeps.rule);
      const double step = value - row[r];
      if (step == 0) continue;
      row[r] = value;
      moved += curvature * step * step;
      for (Size s = 0; s < rank; s++) residuals[s] -= step * coupling[s];
    }
    if (sweep == 0) enough = moved * sweeps.stopRatio * sweeps.stopRatio;
    if (!(moved > enough)) break;
  }
  for (Size r = 0; r < rank; r++) start[r] -= row[r];
  sums[0] += dot(start, start, rank);
  sums[1] += dot(row, row, rank);
}

}  // namespace
}  // namespace multiway
