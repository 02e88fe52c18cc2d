import type { Stack } from '../constraints/keys.js';
import { traitsOf } from '../constraints/traits.js';
import type { Ints, Matrix } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import { newFloats } from '../platform/storage.js';
import { product } from '../tensor/shape.js';
import type { Observations } from './observations.js';
import { slicesWhere } from './slices.js';

export interface Compactable {
  readonly stack: Stack;
  /** A mode that would be left shorter than this stays whole. */
  readonly fewestRows?: number;
}

/** Whether an empty slice's row is best left at zero, and has no bearing on the others. */
export function ignoresEmptyRows({ stack }: Compactable): boolean {
  return traitsOf(stack).ignoresZeroRows && !traitsOf(stack).orthonormal;
}

export interface Compacted {
  readonly observations: Observations;
  /** Per mode, the original index of each slice that is left, unless all are. */
  readonly keptRows: readonly (Ints | undefined)[];
}

/** Each index, from a mode of `length` rows, as its place among the rows that are kept. */
export function renumber(kernels: Kernels, indices: Ints, length: number, kept: readonly number[]): Ints {
  const places = kernels.ints(length);
  const table = places.data;
  kept.forEach((row, place) => {
    table[row] = place;
  });
  const renumbered = kernels.ints(indices.size);
  kernels.mapIndices(indices, places, renumbered);
  return renumbered;
}

/** Takes the slices with no entry out of sparse data, so that a huge shape with few entries costs next to nothing. */
export function dropEmptySlices(kernels: Kernels, data: Observations, modes: readonly Compactable[]): Compacted {
  if (data.kind === 'dense' || data.values.size === 0) return { observations: data, keptRows: [] };
  const indices = [...data.indices];
  const keptRows = data.shape.map((length, mode) => {
    if (!ignoresEmptyRows(modes[mode])) return undefined;
    const kept = slicesWhere(kernels, data.indices[mode], length, (count) => count > 0);
    if (kept.length === length || kept.length < (modes[mode].fewestRows ?? 0)) return undefined;
    indices[mode] = renumber(kernels, data.indices[mode], length, kept);
    return kernels.intsOf(kept);
  });
  const shape = data.shape.map((length, mode) => keptRows[mode]?.size ?? length);
  const count = data.kind === 'listed' ? data.count : product(shape) - data.gaps;
  return { observations: { ...data, shape, indices, count }, keptRows };
}

export type KeptSlices = readonly ({ length: number; indices: ArrayLike<number> } | undefined)[];

/** A copy of a factor that outlives the kernels, with zero rows for the slices that were left out. */
export function withAllRows({ data, rows, cols }: Matrix, kept: KeptSlices[number]): Float64Array {
  const whole = newFloats((kept?.length ?? rows) * cols, 'private');
  if (!kept) whole.set(data);
  else for (let i = 0; i < rows; i++) whole.set(data.subarray(i * cols, (i + 1) * cols), kept.indices[i] * cols);
  return whole;
}
