import type { Kernels } from '../kernels/index.js';
import { type Ints, NONE } from '../kernels/index.js';

export const except = <T>(items: readonly T[], ...positions: readonly number[]): T[] =>
  items.filter((_, position) => !positions.includes(position));

/** Sorts entries into groups by key, as `groupEntries` does, and counts the memory that this takes. */
export function group(kernels: Kernels, keys: Ints, count: number, rows: Ints[], values = NONE, replaceable = false) {
  kernels.reserve(keys.size * (8 + 4 * rows.length + (replaceable ? 4 : 0)) + count * 4);
  return kernels.groupEntries(keys, count, rows, values, replaceable);
}

/** The fibres along one mode that hold an entry. */
export interface Fibres {
  readonly count: number;
  /** Per entry, its fibre. */
  readonly ofEntry: Ints;
  /** Per fibre, one of its entries. */
  readonly firstEntries: Ints;
}

/** Finds the fibres along `mode`, unless there are more than `room.firstEntries` holds. The result lives in `room`. */
export function findFibres(kernels: Kernels, indices: readonly Ints[], mode: number, room: Omit<Fibres, 'count'>) {
  const count = kernels.numberFibres(except(indices, mode), room.ofEntry, room.firstEntries);
  if (count > room.firstEntries.size) return undefined;
  return { count, ofEntry: room.ofEntry, firstEntries: room.firstEntries.range(0, count) };
}
