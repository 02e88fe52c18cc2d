#pragma once

#include <cmath>

#include "../core/parallel.hpp"
#include "rule.hpp"

namespace multiway {

/// The exact minimiser of ½ aᵀGa − ⟨a, target⟩ under bounds, l1, ridge and perhaps a total: a primal active-set method.
/// Where l1 acts on both signs, each entry keeps to one side of 0, and changes sides only while it is held there.
class ActiveSet {
 public:
  ActiveSet(Size columns, const Rule& constraints)
      : rank(columns),
        rule(constraints),
        work(3, rank),
        square(rank, rank),
        members(rank),
        isFree(rank),
        sides(rank),
        isKinked(rule.entry.l1 > 0 && rule.entry.lower < 0 && rule.entry.upper > 0) {}

  void solve(double* a, In gram, const double* target) {
    applyRule(rule, a, rank, 0);
    for (Size r = 0; r < rank; r++) {
      sides[r] = (isKinked ? a[r] : rule.entry.lower) >= 0 ? 1 : -1;
      isFree[r] = a[r] > lowerOf(r) && a[r] < upperOf(r);
    }
    // The cap is for cycles of rounding on singular matrices; every round keeps the row feasible.
    for (Size round = 0; round < 20 + 10 * rank; round++) {
      findSlopes(a, gram, target);
      if (!findStep(gram)) break;
      if (isBlocked(a)) continue;
      findSlopes(a, gram, target);
      if (!release(a, target)) break;
    }
    applyRule(rule, a, rank, 0);
  }

 private:
  double lowerOf(Size r) const { return isKinked && sides[r] > 0 ? 0 : rule.entry.lower; }
  double upperOf(Size r) const { return isKinked && sides[r] < 0 ? 0 : rule.entry.upper; }

  void findSlopes(const double* a, In gram, const double* target) {
    // A long row is mostly zeros.
    if (rank > 32 && 4 * std::count(a, a + rank, 0.0) > 3 * rank) {
      std::fill_n(slopes(), rank, 0.0);
      for (Size s = 0; s < rank; s++) {
        if (const double value = a[s]; value != 0)
          for (Size r = 0; r < rank; r++) slopes()[r] += value * gram.row(s)[r];
      }
    } else {
      simd().combineRows(a, gram, slopes());
    }
    for (Size r = 0; r < rank; r++) slopes()[r] += rule.entry.ridge * a[r] + sides[r] * rule.entry.l1 - target[r];
  }

  /// The Newton step on the free entries, which keeps their sum if there is a total.
  bool findStep(In gram) {
    count = 0;
    double largest = rule.entry.ridge;
    for (Size r = 0; r < rank; r++) {
      largest = std::max(largest, gram.row(r)[r]);
      if (isFree[r]) members[count++] = r;
    }
    const Out factor{square.data, count, count};
    double *step = work.row(1), *spread = work.row(2);
    for (Size j = 0; j < count; j++) {
      for (Size k = j; k < count; k++) factor.row(j)[k] = gram.row(members[j])[members[k]];
      // A trace of damping lets dependent or dead columns through.
      const double diagonal = factor.row(j)[j] + rule.entry.ridge;
      factor.row(j)[j] = diagonal > 0 ? diagonal * (1 + 1e-11) : 1e-9 * largest;
      step[j] = -slopes()[members[j]];
      spread[j] = 1;
    }
    if (!(simd().cholesky(factor) > 0)) return false;
    simd().choleskySolve(factor, step);
    if (!rule.hasTotal() || count == 0) return true;
    simd().choleskySolve(factor, spread);
    const double excess =
        sumTerms(0, count, [=](Size j) { return step[j]; }) / sumTerms(0, count, [=](Size j) { return spread[j]; });
    for (Size j = 0; j < count; j++) step[j] = count > 1 ? step[j] - excess * spread[j] : 0;
    return true;
  }

  /// Takes the step as far as the bounds allow, and holds the entry that stops it.
  bool isBlocked(double* a) {
    const double* step = work.row(1);
    const auto boundOf = [&](Size j) { return step[j] < 0 ? lowerOf(members[j]) : upperOf(members[j]); };
    double reach = 1;
    Size blocker = -1;
    for (Size j = 0; j < count; j++) {
      const double room = step[j] == 0 ? 1 : (boundOf(j) - a[members[j]]) / step[j];
      if (room < reach) reach = room, blocker = j;
    }
    for (Size j = 0; j < count; j++) a[members[j]] += reach * step[j];
    if (blocker < 0) return false;
    a[members[blocker]] = boundOf(blocker);
    isFree[members[blocker]] = false;
    return true;
  }

  /// Frees the held entry that most wants to move inwards, if any does.
  bool release(const double* a, const double* target) {
    const bool isTied = rule.hasTotal() && count > 0;
    const double level = isTied ? sumTerms(0, count, [&](Size j) { return slopes()[members[j]]; }) / count : 0;
    // With a total and no free entry there is no level to compare with, so any entry will do to set one.
    double strongest = rule.hasTotal() && count == 0 ? -INFINITY : 0;
    Size chosen = -1;
    for (Size r = 0; r < rank; r++) {
      if (isKinked && !isFree[r] && a[r] == 0 && sides[r] * (slopes()[r] - level) > rule.entry.l1) {
        sides[r] = -sides[r];
        slopes()[r] += 2 * sides[r] * rule.entry.l1;
      }
      const double pull = (a[r] <= lowerOf(r) ? -1 : 1) * (slopes()[r] - level) - 1e-13 * std::abs(target[r]);
      if (!isFree[r] && pull > strongest) strongest = pull, chosen = r;
    }
    if (chosen >= 0) isFree[chosen] = true;
    return chosen >= 0;
  }

  double* slopes() const { return work.row(0); }

  const Size rank;
  const Rule& rule;
  Scratch<> work, square;
  Scratch<Size> members;
  Scratch<bool> isFree;
  Scratch<> sides;
  const bool isKinked;
  Size count = 0;
};

}  // namespace multiway
