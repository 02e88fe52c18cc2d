import type { Stack } from '../constraints/index.js';
import { traitsOf } from '../constraints/index.js';
import type { Kernels, Matrix } from '../kernels/index.js';
import { columnNorms, columnPeaks, permuteColumns, range, reciprocal, scaleColumns } from '../kernels/index.js';

/** Reorders the components in place by descending weight, and returns the weights in that order. */
export function sortComponents(kernels: Kernels, factors: readonly Matrix[], weights: readonly number[]): number[] {
  const order = range(weights.length).sort((a, b) => weights[b] - weights[a]);
  for (const factor of factors) permuteColumns(kernels, factor, order);
  return order.map((r) => weights[r]);
}

/**
 * Gives the columns unit length and sorts them by weight, in place, and returns the weights. In each mode whose signs
 * are free the largest entry of a column is made positive, but for the last such mode, which keeps the model as it was.
 */
export function toNormalForm(
  kernels: Kernels,
  factors: readonly Matrix[],
  given: ArrayLike<number>,
  stacks: readonly Stack[],
): number[] {
  const signFree = stacks.map((stack) => traitsOf(stack).signFree);
  const weights = Array.from(given);
  const absorber = signFree.lastIndexOf(true);
  const modes = [...range(factors.length).filter((mode) => mode !== absorber), ...(absorber < 0 ? [] : [absorber])];
  for (const mode of modes) {
    const signs = mode === absorber ? weights : signFree[mode] ? columnPeaks(kernels, factors[mode]) : [];
    const lengths = columnNorms(kernels, factors[mode]).map((norm, r) => (signs[r] < 0 ? -norm : norm));
    scaleColumns(kernels, factors[mode], lengths.map(reciprocal));
    lengths.forEach((length, r) => {
      // Adding 0 turns −0 into 0.
      weights[r] = weights[r] * length + 0;
    });
  }
  return sortComponents(kernels, factors, weights);
}
