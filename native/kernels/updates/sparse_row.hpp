#pragma once

#include "../../core/scratch.hpp"
#include "../../operators/active_set.hpp"

namespace multiway::kernels {

/// A row, as a list of its nonzero entries.
struct SparsePoint {
  explicit SparsePoint(Size capacity) : members(capacity), values(capacity) {}

  void set(const SparsePoint& other) {
    std::copy_n(other.members.data, other.count, members.data);
    std::copy_n(other.values.data, other.count, values.data);
    count = other.count, objective = other.objective, rounding = other.rounding;
  }
  void add(Size column, double value) { members[count] = column, values[count++] = value; }
  void remove(Size place) { count--, members[place] = members[count], values[place] = values[count]; }
  Size placeOf(Size column) const { return std::find(members.data, members.data + count, column) - members.data; }
  /// Its own rounding counts against it, or huge entries that cancel would win by chance.
  bool beats(const SparsePoint& other) const { return objective + 2 * rounding < other.objective + other.rounding; }

  Scratch<Size> members;
  Scratch<> values;
  Size count = 0;
  /// `rounding` is the largest change of the objective that means nothing.
  double objective = 0, rounding = 0;
};

/// One row's problem: ½ aᵀGa − targetᵀa plus penalties, with at most `most` nonzeros.
class SparseRow {
 public:
  SparseRow(In matrix, const double* sums, const Rule& whole, Size limit)
      : gram(matrix),
        target(sums),
        rule{whole.entry, 0, 0, 0, INFINITY, whole.total, INFINITY, 0, 0},
        l0(whole.l0),
        most(limit) {
    if (!rule.hasTotal()) return;
    // On a simplex, l1 is a constant.
    rule.entry.l1 = 0;
    for (Size r = 0; r < gram.cols; r++) tie = std::max(tie, kTie * (gram.row(r)[r] + rule.entry.ridge));
  }

  /// The diagonal of the matrix that moves are rated by: G, the ridge, and `tie` in every entry.
  double curvature(Size r) const { return gram.row(r)[r] + rule.entry.ridge + tie; }

  /// What is left of a column's curvature beside some others, kept clear of zero.
  double pivot(Size r, double left) const { return std::max(left, 1e-13 * curvature(r)); }

  /// Whether the point has too few entries to reach the total.
  bool lacksRoom(const SparsePoint& point) const {
    return rule.total > (point.count ? point.count * rule.entry.upper + 1e-12 : 0);
  }

  /// Solves exactly on the point's support, and leaves out the entries that become zero.
  void refit(SparsePoint& point) const {
    const Size count = point.count;
    point.objective = lacksRoom(point) ? INFINITY : 0;
    point.rounding = 0;
    if (count == 0 || point.objective > 0) return;
    double largest = 0;
    for (Size j = 0; j < count && rule.hasTotal(); j++)
      largest = std::max(largest, gram.row(point.members[j])[point.members[j]]);
    const Scratch block(count + 1, count);
    double *sums = block.row(count), *a = point.values.data;
    for (Size j = 0; j < count; j++) {
      for (Size k = 0; k < count; k++) block.row(j)[k] = gram.row(point.members[j])[point.members[k]];
      sums[j] = target[point.members[j]];
    }
    // Under a total, a constant in every entry changes nothing, and keeps faint columns from spoiling the solve.
    const Scratch lifted(count, count);
    for (Size at = 0; at < lifted.size(); at++) lifted[at] = block[at] + largest;
    ActiveSet(count, rule).solve(a, lifted, sums);
    for (Size j = 0; j < count; j++) {
      const double pushed = sumTerms(0, count, [&](Size k) { return block.row(j)[k] * a[k]; });
      const double penalty = rule.entry.ridge * a[j] * a[j] / 2 + rule.entry.l1 * std::abs(a[j]) + (a[j] ? l0 : 0);
      point.objective += a[j] * (pushed / 2 - sums[j]) + penalty;
      point.rounding += 1e-14 * (std::abs(a[j] * sums[j]) + a[j] * a[j] * block.row(j)[j]);
    }
    for (Size j = count - 1; j >= 0; j--) {
      if (a[j] == 0) point.remove(j);
    }
  }

  const In gram;
  const double* const target;
  /// The convex part.
  Rule rule;
  const double l0;
  const Size most;
  /// Moves are rated with this stiff penalty on the sum in place of a total, so that one formula serves all rules.
  double tie = 0;

 private:
  static constexpr double kTie = 1e3;
};

}  // namespace multiway::kernels
