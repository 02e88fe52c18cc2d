#pragma once

#include <utility>

#include "support_table.hpp"

namespace multiway::kernels {

/// Forward selection with exchanges. A move is rated as if the entries that stay were free of their bounds, which can
/// only flatter it, and is then checked by an exact solve.
class SupportExchange {
 public:
  explicit SupportExchange(const SparseRow& problem)
      : row(problem),
        width(row.gram.cols),
        table(row, row.most),
        trial(row.most),
        pulls(width),
        curvatures(width),
        moves(row.most + 1, width + 1) {
    for (Size r = 0; r < width; r++) strongest = std::max(strongest, row.curvature(r));
  }

  /// Moves until no added, dropped or exchanged entry helps. The column `barred` may not enter, and under l0 only
  /// two entries may make up for it, since many would be slow.
  void descend(SparsePoint& point, Size barred = -1) {
    const Size most = barred >= 0 && row.l0 > 0 ? std::min(row.most, point.count + 2) : row.most;
    for (Size round = 0; round < 10 + 10 * row.most; round++) {
      table.follow(point);
      findPulls(point, barred);
      if (point.count < most) {
        rateEntering(-1, 0, row.l0 + point.rounding);
        if (takeBest(point)) continue;
      }
      for (Size i = 0; i < table.count; i++) rateLeaving(point, i);
      if (!takeBest(point)) return;
    }
  }

 private:
  /// Either column may be −1, for none.
  struct Move {
    double gain, value;
    Size leaving, entering;
    bool operator<(const Move& other) const { return gain < other.gain; }
  };

  /// The negative gradient, less the multiplier of a total.
  void findPulls(const SparsePoint& point, Size barred) {
    std::copy_n(row.target, width, pulls.data);
    std::copy_n(table.unexplained.data, width, curvatures.data);
    for (Size j = 0; j < point.count; j++) {
      const double *own = row.gram.row(point.members[j]), value = point.values[j];
      for (Size r = 0; r < width; r++) pulls[r] -= value * own[r];
      pulls[point.members[j]] -= row.rule.entry.ridge * value;
      curvatures[point.members[j]] = INFINITY;
    }
    if (barred >= 0) curvatures[barred] = INFINITY;
    if (!row.rule.hasTotal()) return;
    double level = INFINITY;
    for (Size j = 0; j < point.count; j++) level = std::min(level, pulls[point.members[j]]);
    for (Size r = 0; r < width; r++) pulls[r] -= level;
  }

  void rateLeaving(const SparsePoint& point, Size place) {
    const Size column = table.members[place];
    const double value = point.values[point.placeOf(column)];
    const double held = std::abs(value * pulls[column] - row.rule.entry.l1 * std::abs(value));
    const double cost = value * value / (2 * table.inverse.row(place)[place]) + held + point.rounding;
    if (cost < row.l0) moves[moveCount++] = {row.l0 - cost, 0, column, -1};
    rateEntering(place, value, cost);
  }

  /// Lists the columns that gain more than `cost`, once the entry at a place of the table, if any, has left.
  void rateEntering(Size place, double leftValue, double cost) {
    const EntryRule rule = row.rule.entry;
    const double pivot = place < 0 ? 0 : 1 / table.inverse.row(place)[place], freed = pivot * leftValue;
    const double* weights = place < 0 ? pulls.data : table.weights.row(place);
    const double up = rule.upper > 0, down = rule.lower < 0;
    for (Size r = 0; r < width; r++) {
      const double pull = pulls[r] + freed * weights[r], left = curvatures[r] + pivot * weights[r] * weights[r];
      const double excess = std::max(up * pull, -down * pull) - rule.l1;
      if (!(excess * std::abs(excess) > 2 * cost * left) || !(excess > 0)) continue;
      const double curvature = row.pivot(r, left);
      const double size = std::min(excess / curvature, pull > 0 ? rule.upper : -rule.lower);
      const double gain = size * (excess - curvature * size / 2) - cost;
      if (!(gain > 0 && curvature > 0)) continue;
      // Among equal gains, as with few observations, a strong column needs the smaller entry.
      const double merit = gain * (1 + 1e-9 * curvature / strongest);
      moves[moveCount++] = {merit, pull > 0 ? size : -size, place < 0 ? -1 : table.members[place], r};
    }
  }

  /// Takes the best rated move that holds up, and empties the list.
  bool takeBest(SparsePoint& point) {
    Size left = std::exchange(moveCount, 0);
    for (Size tried = 0; left > 0 && tried < kMostTrials; tried++) {
      Move& move = *std::max_element(moves.data, moves.data + left);
      trial.set(point);
      if (move.leaving >= 0) trial.remove(trial.placeOf(move.leaving));
      if (move.entering >= 0) trial.add(move.entering, move.value);
      row.refit(trial);
      if (trial.beats(point)) return point.set(trial), true;
      move = moves[--left];
    }
    return false;
  }

  /// Without bounds the first trial holds up. With them, this limits the cost of ratings that flatter.
  static constexpr Size kMostTrials = 16;

  const SparseRow& row;
  const Size width;
  SupportTable table;
  SparsePoint trial;
  Scratch<> pulls, curvatures;
  Scratch<Move> moves;
  Size moveCount = 0;
  double strongest = 0;
};

}  // namespace multiway::kernels
