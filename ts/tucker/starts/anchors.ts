import type { Matrix } from '../../kernels/arrays.js';
import { columnPeaks, normalizeColumns, range } from '../../kernels/columns.js';
import type { Kernels } from '../../kernels/kernels.js';

/**
 * Rows are divided by their size plus this share of the largest. A small share finds the edges of the rows' cone, and
 * a large one keeps faint rows, whose direction is mostly noise, from being picked.
 */
const DAMPINGS = [1000, 0.02];

/**
 * A nonnegative factor for the span of the first `count` singular vectors: each row as a nonnegative mix of some
 * far-apart anchor rows, found by successive projection (Gillis and Vavasis, 2014). If each component has an index to
 * itself, this is the true factor. The core to match is a part of the data, and so is nonnegative too.
 */
export function anchoredFactor(kernels: Kernels, vectors: Matrix, count: number): Matrix {
  const { rows } = vectors;
  const [basis, sizes, work, trial] = ['subspace basis', 'subspace image', 'factor target', 'factor'].map((name) =>
    kernels.temporary(name, rows, count),
  );
  const [best, square, gram] = [kernels.like(basis), kernels.matrix(count, count), kernels.matrix(count, count)];
  const anchors = kernels.intsOf(range(count));
  kernels.copyColumns(vectors, anchors, basis, anchors);
  // The first singular vector of nonnegative data is nonnegative, and measures each row's size.
  kernels.copyColumns(vectors, kernels.ints(count), sizes, anchors);
  kernels.absoluteValues(sizes);
  const [largest] = columnPeaks(kernels, sizes);
  let least = Infinity;
  for (const damping of DAMPINGS) {
    kernels.divideEntries(work, basis, sizes, damping * largest, 0);
    kernels.pivotRows(work, anchors);
    kernels.gatherRows(basis, anchors, square);
    kernels.multiply(square, false, square, true, gram);
    kernels.multiply(basis, false, square, true, work);
    kernels.solveNonnegative(trial.fill(0), gram, work, 0, 0, 0);
    kernels.multiply(trial, false, square, false, work);
    const missed = kernels.squaredDistance(work, basis);
    if (!(missed < least - 1e-9)) continue;
    least = missed;
    best.set(trial);
  }
  normalizeColumns(kernels, best);
  return best;
}
