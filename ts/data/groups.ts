import { type Ints, type Matrix, NONE } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';

export const except = <T>(items: readonly T[], ...positions: readonly number[]): T[] =>
  items.filter((_, position) => !positions.includes(position));

/** Sorts entries into groups by key, as `groupEntries` does, and counts the memory that this takes. */
export function group(
  kernels: Kernels,
  keys: Ints,
  count: number,
  rows: readonly Ints[],
  values = NONE,
  replaceable = false,
): number {
  kernels.reserve(keys.size * (8 + 4 * rows.length + (replaceable ? 4 : 0)) + count * 4);
  return kernels.groupEntries(keys, count, rows, values, replaceable);
}

/** The entries by slice of one mode, each with its indices in the other modes. */
export const groupSlices = (
  kernels: Kernels,
  indices: readonly Ints[],
  mode: number,
  length: number,
  values: Matrix,
  replaceable = false,
): number => group(kernels, indices[mode], length, except(indices, mode), values, replaceable);

/** The fibres along one mode that hold an entry. */
export interface Fibres {
  readonly count: number;
  /** Per entry, its fibre. */
  readonly ofEntry: Ints;
  /** Per fibre, one of its entries. */
  readonly firstEntries: Ints;
}

/** Finds the fibres along `mode`, unless there are more than `room.firstEntries` holds. The result lives in `room`. */
export function findFibres(
  kernels: Kernels,
  indices: readonly Ints[],
  mode: number,
  room: Omit<Fibres, 'count'>,
): Fibres | undefined {
  const count = kernels.numberFibres(except(indices, mode), room.ofEntry, room.firstEntries);
  if (count > room.firstEntries.size) return undefined;
  return { count, ofEntry: room.ofEntry, firstEntries: room.firstEntries.range(0, count) };
}
