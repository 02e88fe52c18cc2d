import type { Matrix } from '../../kernels/arrays.js';
import type { Kernels } from '../../kernels/kernels.js';
import { contractOthers, multiplyMode } from '../../kernels/modes.js';
import { type Context, type Loop, stepOf } from '../context.js';
import type { Projection } from '../data/types.js';
import { fitCoreToOrthonormal } from '../equations.js';
import type { Parts } from '../parts.js';

/** Up to this length a mode's covariance is decomposed whole. */
const EXACT_LENGTH = 400;
const MAX_ROUNDS = 30;
const SETTLED = 1e-13;

/** Rotates a factor, and the core the other way. */
function rotate(kernels: Kernels, parts: Parts, mode: number, basis: Matrix): void {
  const factor = parts.factor(mode);
  const overlap = kernels.temporary('rotation', factor.cols, factor.cols);
  kernels.multiply(basis, true, factor, false, overlap);
  parts.core.values.set(multiplyMode(kernels, parts.core, mode, overlap, 'expand', 'core image').values);
  factor.set(basis);
  parts.changed(mode);
}

/** Makes the factors orthonormal, and keeps the model's entries. */
export function orthonormalizeFactors({ kernels, parts }: Context): void {
  for (const mode of parts.compressed) {
    const { rows, cols } = parts.factor(mode);
    const basis = kernels.temporary('factor', rows, cols).set(parts.factor(mode));
    kernels.orthonormalize(basis);
    rotate(kernels, parts, mode, basis);
  }
}

/** Turns an orthonormal factor so that the core's slices along its mode are orthogonal. Returns their squared norms. */
export function toPrincipalAxes({ kernels, parts }: Context, mode: number): number[] {
  const { rows, cols } = parts.factor(mode);
  const overlaps = contractOthers(kernels, parts.core, parts.core, mode, kernels.temporary('factor gram', cols, cols));
  const [values, axes] = [kernels.temporary('eigenvalues', cols), kernels.temporary('axes', cols, cols)];
  kernels.symmetricEigen(overlaps, values, axes);
  const basis = kernels.temporary('factor', rows, cols);
  kernels.multiply(parts.factor(mode), false, axes, false, basis);
  rotate(kernels, parts, mode, basis);
  return Array.from(values.data);
}

/**
 * Replaces an orthonormal factor with the projection's leading left singular vectors, and spoils the core. A long mode
 * takes subspace iteration from the present factor, as does any mode for which a number of `rounds` is given.
 */
export function takeLeadingVectors(context: Context, projection: Projection, mode: number, rounds?: number): void {
  const { kernels, parts } = context;
  const factor = parts.factor(mode);
  const { dense } = projection;
  parts.changed(mode);
  if (dense && factor.rows <= EXACT_LENGTH && rounds === undefined) {
    const covariance = kernels.temporary('covariance', factor.rows, factor.rows);
    contractOthers(kernels, dense, dense, mode, covariance);
    kernels.symmetricEigen(covariance, kernels.temporary('eigenvalues', factor.rows), factor);
    return;
  }
  for (let round = 0, before = -1; round < (rounds ?? MAX_ROUNDS); round++) {
    const core = projection.toCore(factor, parts.core.values);
    const captured = kernels.dot(core.values, core.values);
    if (captured - before <= SETTLED * captured && round > 0) return;
    before = captured;
    projection.toFactor(core, factor);
    kernels.orthonormalize(factor);
  }
}

/** Higher-order orthogonal iteration (De Lathauwer, De Moor and Vandewalle, 2000). */
export function hooi(context: Context, rounds?: number): Loop {
  const { parts, data } = context;
  return {
    iterate() {
      let squaredError = 0;
      for (const mode of parts.compressed) {
        const projection = data.project(mode);
        takeLeadingVectors(context, projection, mode, rounds);
        if (mode === parts.compressed.at(-1)) squaredError = fitCoreToOrthonormal(context, projection, mode);
      }
      return stepOf(context, data.complete(squaredError));
    },
  };
}
