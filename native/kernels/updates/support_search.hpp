#pragma once

#include "sparse_row.hpp"

namespace multiway::kernels {

/// Visits every support, depth first, along a growing Cholesky factor. That gives each one's least objective without
/// bounds in a few operations, and only those that could beat the best are solved exactly.
class SupportSearch {
 public:
  explicit SupportSearch(const SparseRow& problem)
      : row(problem),
        width(row.gram.cols),
        path(row.most),
        trial(row.most),
        factor(row.most, width),
        pulls(row.most, width),
        curvatures(row.most, width) {}

  /// Whether there are no more than `limit` supports with up to `most` of `width` columns.
  static bool areFew(Size width, Size most, double limit) {
    double ofSize = 1, all = 0;
    for (Size size = 1; size <= most && all <= limit; size++) all += ofSize *= double(width - size + 1) / size;
    return all <= limit;
  }

  void improve(SparsePoint& best) {
    const EntryRule& rule = row.rule.entry;
    // Where either sign is allowed, the bound goes without l1.
    const double l1 = rule.lower >= 0 ? rule.l1 : rule.upper <= 0 ? -rule.l1 : 0;
    const double total = row.rule.hasTotal() ? row.rule.total : 0;
    for (Size r = 0; r < width; r++) {
      pulls[r] = row.target[r] - l1 + row.tie * total;
      curvatures[r] = row.curvature(r);
    }
    extend(best, 0, row.tie * total * total / 2);
  }

 private:
  void extend(SparsePoint& best, Size first, double reached) {
    const Size depth = path.count;
    const double *pull = pulls.row(depth), *left = curvatures.row(depth);
    const bool isLast = depth + 1 == row.most;
    for (Size r = first; r < width; r++) {
      const double pivot = row.pivot(r, left[r]);
      const double bound = reached + row.l0 - (pivot > 0 ? pull[r] * pull[r] / (2 * pivot) : 0);
      const bool mayWin = bound < best.objective;
      if (isLast && !mayWin) continue;
      path.add(r, 0);
      if (mayWin) {
        trial.set(path);
        row.refit(trial);
        if (trial.beats(best)) best.set(trial);
      }
      if (!isLast) eliminate(depth, r, pivot), extend(best, r + 1, bound);
      path.count--;
    }
  }

  /// Takes a column out of the later ones.
  void eliminate(Size depth, Size column, double pivot) {
    const double scale = pivot > 0 ? 1 / std::sqrt(pivot) : 0, step = pulls.row(depth)[column] * scale;
    double* own = factor.row(depth);
    for (Size r = column + 1; r < width; r++) own[r] = row.gram.row(column)[r] + row.tie;
    for (Size level = 0; level < depth; level++) {
      const double *earlier = factor.row(level), shared = earlier[column];
      for (Size r = column + 1; r < width; r++) own[r] -= shared * earlier[r];
    }
    for (Size r = column + 1; r < width; r++) {
      own[r] *= scale;
      pulls.row(depth + 1)[r] = pulls.row(depth)[r] - step * own[r];
      curvatures.row(depth + 1)[r] = curvatures.row(depth)[r] - own[r] * own[r];
    }
  }

  const SparseRow& row;
  const Size width;
  SparsePoint path, trial;
  Scratch<> factor, pulls, curvatures;
};

}  // namespace multiway::kernels
