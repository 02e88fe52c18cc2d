import type { Kernels, Matrix } from '../../kernels/index.js';
import { columnPeaks, normalizeColumns, range } from '../../kernels/index.js';
import { DAMPINGS } from '../auto/thresholds.js';

/**
 * A nonnegative factor for the span of the first `count` singular vectors: each row as a nonnegative mix of some
 * far-apart anchor rows, found by successive projection (Gillis and Vavasis, 2014). If each component has an index to
 * itself, this is the true factor. The core to match is a part of the data, and so is nonnegative too.
 */
export function anchoredFactor(kernels: Kernels, vectors: Matrix, count: number): Matrix {
  const { rows } = vectors;
  using basis = kernels.scratch(rows, count);
  using sizes = kernels.scratch(rows, count);
  using work = kernels.scratch(rows, count);
  using trial = kernels.scratch(rows, count);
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
