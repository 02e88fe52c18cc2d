#pragma once

#include "sparse_row.hpp"

namespace multiway::kernels {

/// The regression of every column on those of a support S. A column enters or leaves in O(|S| · columns).
class SupportTable {
 public:
  SupportTable(const SparseRow& problem, Size capacity)
      : row(problem),
        width(row.gram.cols),
        members(capacity),
        weights(capacity, width),
        inverse(capacity, capacity),
        unexplained(width),
        work(capacity) {
    clear();
  }

  /// Makes S the point's support.
  void follow(const SparsePoint& point) {
    if (isShaky) clear();
    for (Size i = count - 1; i >= 0; i--) {
      if (point.placeOf(members[i]) == point.count) leave(i);
    }
    for (Size j = 0; j < point.count; j++) {
      if (std::find(members.data, members.data + count, point.members[j]) == members.data + count) {
        enter(point.members[j]);
      }
    }
  }

  const SparseRow& row;
  const Size width;
  Size count = 0;
  Scratch<Size> members;
  /// G[S, S]⁻¹ G[S, :], then G[S, S]⁻¹, and then each column's curvature that S does not explain.
  Scratch<> weights, inverse, unexplained;

 private:
  void clear() {
    count = 0, isShaky = false;
    for (Size r = 0; r < width; r++) unexplained[r] = row.curvature(r);
  }

  void subtract(double* from, double multiple, const double* other) const {
    for (Size r = 0; r < width; r++) from[r] -= multiple * other[r];
  }

  void enter(Size column) {
    const double pivot = row.pivot(column, unexplained[column]), reciprocal = pivot > 0 ? 1 / pivot : 0;
    if (!(pivot > 1e-8 * row.curvature(column))) isShaky = true;
    const double* own = row.gram.row(column);
    double* added = weights.row(count);
    for (Size i = 0; i < count; i++) work[i] = own[members[i]] + row.tie;
    if (count > 0) simd().combineRows(work.data, weights.rowRange(0, count), added);
    if (count == 0) std::fill_n(added, width, 0.0);
    for (Size r = 0; r < width; r++) added[r] = (own[r] + row.tie - added[r]) * reciprocal;
    added[column] = 1;
    for (Size r = 0; r < width; r++) unexplained[r] -= pivot * added[r] * added[r];
    for (Size i = 0; i < count; i++) work[i] = weights.row(i)[column];
    for (Size i = 0; i < count; i++) {
      subtract(weights.row(i), work[i], added);
      for (Size k = 0; k < count; k++) inverse.row(i)[k] += work[i] * work[k] * reciprocal;
      inverse.row(i)[count] = inverse.row(count)[i] = -work[i] * reciprocal;
    }
    inverse.row(count)[count] = reciprocal;
    members[count++] = column;
  }

  void leave(Size place) {
    const double *gone = weights.row(place), *coupling = inverse.row(place), pivot = 1 / coupling[place];
    for (Size r = 0; r < width; r++) unexplained[r] += pivot * gone[r] * gone[r];
    for (Size i = 0; i < count; i++) {
      if (i == place) continue;
      subtract(weights.row(i), coupling[i] * pivot, gone);
      for (Size k = 0; k < count; k++) inverse.row(i)[k] -= coupling[i] * pivot * coupling[k];
    }
    if (place == --count) return;
    members[place] = members[count];
    std::copy_n(weights.row(count), width, weights.row(place));
    std::copy_n(inverse.row(count), count + 1, inverse.row(place));
    for (Size i = 0; i < count; i++) inverse.row(i)[place] = inverse.row(i)[count];
  }

  Scratch<> work;
  /// Set once a nearly dependent column has entered. Taking it out again would lose the table's digits.
  bool isShaky = false;
};

}  // namespace multiway::kernels
