import type { Kernels, Matrix } from '../kernels/index.js';
import { range } from '../kernels/index.js';

const MAX_ROUNDS = 100;

/**
 * Clusters the directions of the rows of `vectors`, which it spoils, by spherical k-means from the rows that successive
 * projection picks. `factor` gets a positive entry for each row, in the column of its cluster.
 */
export function clusterRows(kernels: Kernels, vectors: Matrix, factor: Matrix): void {
  const { rows, cols } = factor;
  using centres = kernels.scratch(cols, cols);
  using overlaps = kernels.scratch(cols, cols);
  using scores = kernels.scratch(rows, cols);
  using before = kernels.scratch(rows, cols).fill(0);
  const seeds = kernels.intsOf(range(cols));
  // Before the rows are normalised, so that a faint row's noise is not taken for a direction.
  kernels.pivotRows(vectors, seeds);
  kernels.normalizeRows(vectors);
  kernels.gatherRows(vectors, seeds, centres);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    kernels.multiply(vectors, false, centres, true, scores);
    kernels.multiply(centres, false, centres, true, overlaps);
    kernels.assignRows(factor, overlaps, scores);
    if (kernels.squaredDistance(factor, before) <= 1e-8 * kernels.dot(factor, factor)) return;
    before.set(factor);
    kernels.multiply(factor, true, vectors, false, centres);
    kernels.normalizeRows(centres);
  }
}
