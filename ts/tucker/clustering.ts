import type { Constraint } from '../constraints/constraint.js';
import type { Stack } from '../constraints/types.js';
import type { Matrix } from '../kernels/arrays.js';
import { columnNorms, reciprocal, scaleColumns } from '../kernels/columns.js';
import type { Kernels } from '../kernels/kernels.js';

/** A nonnegative factor with orthonormal columns has at most one nonzero per row, and so clusters the indices. */
export const isClustering = (stack: Stack): boolean => Boolean(stack.nonnegative && stack.orthonormal);

export function normalizeColumns(kernels: Kernels, a: Matrix): void {
  scaleColumns(kernels, a, columnNorms(kernels, a).map(reciprocal));
}

export function identity(kernels: Kernels, order: number): Matrix {
  const matrix = kernels.matrix(order, order);
  const { data } = matrix;
  for (let i = 0; i < order; i++) data[i * (order + 1)] = 1;
  return matrix;
}

/** Its operator keeps each row's largest entry. That is feasible, but not the nearest point, so only starts use it. */
export function clusteringConstraint(kernels: Kernels, stack: Stack, rank: number): Constraint {
  const unit = identity(kernels, rank);
  const project = (factor: Matrix): void => {
    kernels.assignRows(factor, unit, kernels.temporary('factor', factor.rows, rank).set(factor));
    normalizeColumns(kernels, factor);
  };
  return { stack, prox: project, project, terms: [project], repair(): void {}, penalty: () => 0 };
}

const MAX_ROUNDS = 100;

/**
 * Clusters the directions of the rows of `vectors`, which it spoils, by spherical k-means from the rows that successive
 * projection picks. `factor` gets a positive entry for each row, in the column of its cluster.
 */
export function clusterRows(kernels: Kernels, vectors: Matrix, factor: Matrix): void {
  const { rows, cols } = factor;
  const [centres, overlaps] = ['centres', 'centre overlaps'].map((name) => kernels.temporary(name, cols, cols));
  const [scores, before] = ['scores', 'factor'].map((name) => kernels.temporary(name, rows, cols));
  const seeds = kernels.intsOf([...Array(cols).keys()]);
  // Before the rows are normalised, so that a faint row's noise is not taken for a direction.
  kernels.pivotRows(vectors, seeds);
  kernels.normalizeRows(vectors);
  kernels.gatherRows(vectors, seeds, centres);
  before.fill(0);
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
