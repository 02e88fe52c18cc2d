import type { Ints } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import type { FitWarning } from '../platform/warnings.js';
import { product } from '../tensor/shape.js';
import { type Observations, selectEntries } from './observations.js';

export function positionsWhere(counts: Float64Array, test: (count: number) => boolean): number[] {
  const found: number[] = [];
  counts.forEach((count, i) => {
    if (test(count)) found.push(i);
  });
  return found;
}

/** The indices below `length` whose count in `indices` passes the test. */
export function slicesWhere(
  kernels: Kernels,
  indices: Ints,
  length: number,
  test: (count: number) => boolean,
): number[] {
  const counts = kernels.temporary('slice counts', length);
  kernels.countIndices(indices, counts);
  return positionsWhere(counts.data, test);
}

/** A list for a message, cut short if it is long. */
export const listSome = (items: readonly number[]): string =>
  items.slice(0, 8).join(', ') + (items.length > 8 ? ', …' : '');

export function warnOfSlices(mode: number, slices: readonly number[]): FitWarning[] {
  if (!slices.length) return [];
  const message = `mode ${mode} has no observed entry at ${slices.length > 1 ? `${slices.length} indices` : 'index'} ${slices.length > 1 ? `(${listSome(slices)})` : slices[0]}; the data says nothing about the model there`;
  return [{ code: 'UNOBSERVED_SLICES', message }];
}

/** One warning for each mode that has slices with no observed entry. */
export function unobservedSliceWarnings(kernels: Kernels, data: Observations): FitWarning[] {
  const listed = data.kind === 'listed';
  const smallestSlice = product(data.shape) / Math.max(...data.shape);
  if (!listed && data.gaps < smallestSlice) return [];
  const indices = listed ? data.indices : selectEntries(kernels, data, data.gaps, 'missing').indices;
  return data.shape.flatMap((length, mode): FitWarning[] => {
    const emptyAt = listed ? 0 : product(data.shape) / length;
    const slices = slicesWhere(kernels, indices[mode], length, (count) => count === emptyAt);
    return warnOfSlices(mode, slices);
  });
}
