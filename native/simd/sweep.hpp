#pragma once

#include "strip.hpp"
#include "transpose.hpp"

// Coordinate descent on ½ aᵀG a − fᵀa + rule(a) for each row a of a factor.
namespace multiway {
namespace {

/// The minimiser in one coordinate, for doubles or for vectors of them.
template <class T>
[[gnu::always_inline]] inline T minimise(T old, T residual, double curvature, double reciprocal,
                                         const EntryRule& rule) {
  const T zero{}, lower = rule.lower - zero, upper = rule.upper - zero, l1 = rule.l1 - zero;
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
constexpr Size kSweepRows = kSweepVectors * kLanes;

/// `kSweepRows` rows side by side, one in each lane, so that the sequence of columns is no obstacle to SIMD.
class RowPack {
 public:
  RowPack(In gramMatrix, const Sweeps& settings)
      : gram(gramMatrix),
        sweeps(settings),
        entries(gram.rows + kLanes, kSweepRows),
        targets(gram.rows + kLanes, kSweepRows),
        staged(gram.rows + 1, kSweepRows),
        reciprocals(gram.rows) {
    for (Size r = 0; r < gram.rows; r++) {
      reciprocals[r] = reciprocalOrZero(gram.row(r)[r] + sweeps.proximal + sweeps.rule.ridge);
    }
  }

  /// Improves the first `kSweepRows` of the rows, or all if they are fewer.
  void improve(Out rows, const double* mttkrp, double* sums) {
    const Offset rank = gram.rows, count = std::min(rows.rows, kSweepRows) * rank;
    spread(rows.data, rows.size(), entries.data);
    spread(mttkrp, rows.size(), targets.data);
    following[0] = rows.data + count;
    following[1] = mttkrp + count;
    sweepUntilSettled();
    // Right to left, so that what a square writes past the end of a row is overwritten.
    for (Offset i = 0; i < kSweepRows; i += kLanes) {
      for (Offset r = (rank - 1) / kLanes * kLanes; r >= 0; r -= kLanes) {
        transposeSquare(entries.data + r * kSweepRows + i, kSweepRows, staged.data + i * rank + r, rank);
      }
    }
    Vector<> change{}, norm{};
    Offset at = 0;
    for (; at + kLanes <= count; at += kLanes) {
      const Vector<> value = load(staged.data + at), step = value - load(rows.data + at);
      store(rows.data + at, value);
      change += step * step;
      norm += value * value;
    }
    for (; at < count; at++) {
      sums[0] += (staged[at] - rows[at]) * (staged[at] - rows[at]);
      sums[1] += staged[at] * staged[at];
      rows[at] = staged[at];
    }
    sums[0] += sumLanes(change);
    sums[1] += sumLanes(norm);
  }

 private:
  /// Gives each row a lane. Whole vectors are read, so the last rows go by way of a padded copy.
  void spread(const double* rows, Size available, double* lanes) {
    const Offset rank = gram.rows, needed = kSweepRows * rank + kLanes;
    if (available < needed) {
      std::memcpy(staged.data, rows, available * sizeof(double));
      std::memset(staged.data + available, 0, (needed - available) * sizeof(double));
      rows = staged.data;
    }
    for (Offset i = 0; i < kSweepRows; i += kLanes) {
      for (Offset r = 0; r < rank; r += kLanes) {
        transposeSquare(rows + i * rank + r, rank, lanes + r * kSweepRows + i, kSweepRows);
      }
    }
  }

  void sweepUntilSettled() {
    Vector<> enough[kSweepVectors] = {};
    for (auto& lanes : active) lanes = broadcast(1);
    for (Size sweep = 0; sweep < sweeps.count; sweep++) {
      for (auto& lanes : moved) lanes = Vector<>{};
      const std::int32_t* order = sweeps.orderOf(sweep);
      Size r = 0;
      for (; r + kSweepColumns <= gram.rows; r += kSweepColumns) updateColumns<kSweepColumns>(order, r);
      for (; r < gram.rows; r++) updateColumns<1>(order, r);
      Vector<> anyActive{};
      for (int v = 0; v < kSweepVectors; v++) {
        if (sweep == 0) enough[v] = moved[v] * (sweeps.stopRatio * sweeps.stopRatio);
        active[v] = moved[v] > enough[v] ? active[v] : Vector<>{};
        anyActive += active[v];
      }
      if (sumLanes(anyActive) == 0) return;
    }
  }

  /// Takes the residuals of several columns in one pass over the rows, then corrects them as the columns change.
  template <int Columns>
  [[gnu::noinline]] void updateColumns(const std::int32_t* order, Offset first) {
    const Offset rank = gram.rows;
    Offset chosen[Columns];
    const double* coupling[Columns];
#pragma GCC unroll 4
    for (int c = 0; c < Columns; c++) {
      chosen[c] = order[first + c];
      coupling[c] = gram.data + chosen[c] * rank;
    }
    const EntryRule rule = sweeps.rule;
    Vector<> residuals[Columns][kSweepVectors];
#pragma GCC unroll 4
    for (int c = 0; c < Columns; c++) {
#pragma GCC unroll 4
      for (int v = 0; v < kSweepVectors; v++)
        residuals[c][v] = load(targets.data + chosen[c] * kSweepRows + v * kLanes);
    }
    // The next pack's share of these columns, so that it arrives during the arithmetic.
    for (const double* next : following) {
#pragma GCC unroll 16
      for (int i = 0; i < Columns * kSweepRows; i += 8) __builtin_prefetch(next + first * kSweepRows + i, 0, 2);
    }
    const double* column = entries.data;
    for (Offset s = 0; s < rank; s++, column += kSweepRows) {
#pragma GCC unroll 4
      for (int c = 0; c < Columns; c++) {
#pragma GCC unroll 4
        for (int v = 0; v < kSweepVectors; v++) residuals[c][v] -= coupling[c][s] * load(column + v * kLanes);
      }
    }
#pragma GCC unroll 4
    for (int c = 0; c < Columns; c++) {
      const double curvature = coupling[c][chosen[c]] + sweeps.proximal, reciprocal = reciprocals[chosen[c]];
#pragma GCC unroll 4
      for (int v = 0; v < kSweepVectors; v++) {
        double* at = entries.data + chosen[c] * kSweepRows + v * kLanes;
        const Vector<> old = load(at);
        const Vector<> value = active[v] > 0 ? minimise(old, residuals[c][v], curvature, reciprocal, rule) : old;
        const Vector<> step = value - old;
        store(at, value);
        moved[v] += curvature * step * step;
#pragma GCC unroll 4
        for (int later = c + 1; later < Columns; later++) residuals[later][v] -= coupling[later][chosen[c]] * step;
      }
    }
  }

  In gram;
  const Sweeps& sweeps;
  Scratch<> entries, targets, staged, reciprocals;
  const double* following[2];
  Vector<> active[kSweepVectors], moved[kSweepVectors];
};

void sweepRows(Out factor, In gram, const double* mttkrp, const Sweeps& sweeps, double* sums) {
  RowPack pack(gram, sweeps);
  for (Size i = 0; i < factor.rows; i += kSweepRows) {
    pack.improve(factor.rowRange(i, factor.rows), mttkrp + i * factor.cols, sums);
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
