// What a spec says about how large a factor's columns may be, and what their size costs.

import type { Kernels, Matrix } from '../kernels/index.js';
import { columnNorms, columnSums, reciprocal, scaleColumns } from '../kernels/index.js';
import { sum } from '../tensor/shape.js';
import { createConstraint } from './create.js';
import type { Stack } from './keys.js';
import type { OverRows } from './penalty.js';
import type { Spec } from './stack.js';

/** Meets the deferred key of a spec by scaling the columns, and returns the scale that was taken out of each. */
export function takeOutScale(kernels: Kernels, factor: Matrix, { name, deferred = {} }: Spec, stack: Stack): number[] {
  const excess = (norm: number): number => Math.max(1, norm / (deferred.maxNorm ?? Infinity));
  const scales = deferred.simplex ? columnSums(kernels, factor) : columnNorms(kernels, factor).map(excess);
  scaleColumns(kernels, factor, scales.map(reciprocal));
  // A dead component's column is zero, which a simplex does not allow.
  if (scales.includes(0)) createConstraint(kernels, { name, stack }, factor).project(factor);
  return scales;
}

/** The scales that bring the columns to the size that the spec sets, if it sets one. */
export function scalesToSetSize(kernels: Kernels, spec: Spec, rows: number, over: OverRows, norms: number[]) {
  const { stack, addedNorm, wholeSimplex } = spec;
  const limit = stack.orthonormal ? 1 : stack.simplex ? undefined : (stack.maxNorm ?? addedNorm);
  if (limit !== undefined) return norms.map((norm) => limit * reciprocal(norm));
  if (!stack.simplex) return undefined;
  const sums = over((own) => columnSums(kernels, own));
  if (stack.simplex === 'columns' && !wholeSimplex) return sums.map(reciprocal);
  return sums.map(() => (wholeSimplex ? 1 : rows) * reciprocal(sum(sums)));
}

export const hasBounds = ({ stack }: Spec): boolean => stack.bounds !== undefined;

/** Whether a model's weights can be folded into the factor without making it infeasible. */
export const canHoldWeights = ({ stack, addedNorm, wholeSimplex }: Spec): boolean =>
  wholeSimplex ||
  !(addedNorm || stack.maxNorm || stack.simplex || stack.orthonormal || stack.bounds || stack.fixedColumns);
