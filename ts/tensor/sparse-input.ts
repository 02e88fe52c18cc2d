import {
  checkChoice,
  checkKeys,
  inSlices,
  invalid,
  MultiwayError,
  newFloats,
  newInts,
  runNow,
  type Steps,
  type Storage,
} from '../platform/index.js';
import { compareEntries, isStrictlySorted, sortedOrder } from './coordinates.js';
import { isList, type NumericArray, toNumber } from './dense-input.js';
import { checkLabels, type LabelsInput } from './labels.js';
import { checkShape, isIndexBelow, LIMITS, outOfRange, type Shape } from './shape.js';
import { SparseTensor, type Unlisted } from './sparse.js';

export interface SparseInput {
  readonly shape: ArrayLike<number>;
  /** One list of 0-based indices per mode. */
  readonly indices: readonly ArrayLike<number>[];
  readonly values: NumericArray;
  /** What an entry that is not listed stands for; `'zero'` by default. */
  readonly unlisted?: Unlisted;
  readonly labels?: LabelsInput;
}

export interface Entries {
  readonly indices: readonly Int32Array[];
  readonly values: Float64Array;
}

/** One value for the repeats of a coordinate, given in input order. `entry` is the position of the second. */
export type Merge = (values: number[], entry: number) => number;

export const sumRepeats: Merge = (values) => values.reduce((a, b) => a + b);

export const checkUnlisted = (value: unknown): Unlisted =>
  checkChoice('unlisted', value ?? 'zero', ['zero', 'missing']);

const badValue = (entry: number, value: unknown) =>
  invalid(`values[${entry}]`, 'a finite number, or NaN for a missing one', value, 'INVALID_DATA');

/** Checked copies of one index list per mode, each of length `count`. */
export function* copyIndices(shape: Shape, lists: unknown, count: number, storage: Storage): Steps<Int32Array[]> {
  if (!Array.isArray(lists) || lists.length !== shape.length) {
    throw invalid('indices', `${shape.length} lists, one per mode`, lists, 'INVALID_SHAPE');
  }
  const copies: Int32Array[] = [];
  for (const [mode, length] of shape.entries()) {
    const list: unknown = lists[mode];
    if (!isList(list) || list.length !== count) {
      throw invalid(
        `indices[${mode}]`,
        `a list of length ${count}`,
        isList(list) ? list.length : list,
        'INVALID_SHAPE',
      );
    }
    const copy = newInts(count, storage);
    yield* inSlices(count, (from, to) => {
      for (let e = from; e < to; e++) {
        const index = typeof list[e] === 'bigint' ? Number(list[e]) : list[e];
        if (!isIndexBelow(index, length)) throw outOfRange(`indices[${mode}][${e}]`, length, index);
        copy[e] = index;
      }
    });
    copies.push(copy);
  }
  return copies;
}

/** The entries in row-major order, with repeats merged. Entries that are so already come back as they are. */
export function* sortEntries(shape: Shape, entries: Entries, merge: Merge, storage: Storage): Steps<Entries> {
  const { indices, values } = entries;
  if (yield* isStrictlySorted(indices)) return entries;
  const order = yield* sortedOrder(shape, indices);
  const merged = newFloats(order.length, storage);
  let kept = 0;
  let next = 0;
  yield* inSlices(order.length, (_, to) => {
    while (next < to) {
      const first = next++;
      while (next < order.length && compareEntries(indices, order[first], order[next]) === 0) next++;
      const repeats = next - first > 1 ? Array.from(order.subarray(first, next), (e) => values[e]) : undefined;
      merged[kept] = repeats ? merge(repeats, order[first + 1]) : values[order[first]];
      order[kept++] = order[first];
    }
  });
  const sorted = indices.map(() => newInts(kept, storage));
  for (const [mode, target] of sorted.entries()) {
    const source = indices[mode];
    yield* inSlices(kept, (from, to) => {
      for (let e = from; e < to; e++) target[e] = source[order[e]];
    });
  }
  if (kept === merged.length) return { indices: sorted, values: merged };
  const trimmed = newFloats(kept, storage);
  yield* inSlices(kept, (from, to) => trimmed.set(merged.subarray(from, to), from));
  return { indices: sorted, values: trimmed };
}

/** A sorted copy of a sparse input. Infinite values pass, since a mask may yet hide them. */
export function* copySparse(input: unknown, storage: Storage): Steps<SparseTensor> {
  const parts = checkKeys('sparse tensor', input, ['shape', 'indices', 'values', 'unlisted', 'labels']);
  const shape = checkShape(parts.shape);
  const unlisted = checkUnlisted(parts.unlisted);
  const labels = checkLabels(parts.labels, shape);
  const list = parts.values;
  if (!isList(list)) throw invalid('values', 'an array of numbers', list, 'INVALID_DATA');
  if (list.length > LIMITS.listedEntries) {
    throw new MultiwayError('LIMIT_EXCEEDED', `values: ${list.length} are above the limit of ${LIMITS.listedEntries}`);
  }
  const indices = yield* copyIndices(shape, parts.indices, list.length, storage);
  const values = newFloats(indices[0].length, storage);
  yield* inSlices(values.length, (from, to) => {
    for (let e = from; e < to; e++) {
      const value = toNumber(list[e]);
      if (value === undefined) throw badValue(e, list[e]);
      values[e] = value;
    }
  });
  const refuseRepeats: Merge = (_, entry) => {
    const position = indices.map((mode) => mode[entry]).join(', ');
    const message = `entry ${entry} repeats the coordinate (${position}); with unlisted: 'missing' each may appear once`;
    throw new MultiwayError('INVALID_DATA', message);
  };
  const merge = unlisted === 'zero' ? sumRepeats : refuseRepeats;
  const sorted = yield* sortEntries(shape, { indices, values }, merge, storage);
  return new SparseTensor(shape, sorted.indices, sorted.values, unlisted, labels);
}

/**
 * Makes a sparse tensor from coordinates. Repeats are summed where unlisted entries are zero, and are an error
 * where they are missing.
 *
 * @example
 * const x = sparseTensor({ shape: [4, 3], indices: [[0, 3], [0, 2]], values: [1, 5] });
 * x.at(3, 2); // 5
 */
export function sparseTensor(input: SparseInput): SparseTensor {
  const x = runNow(copySparse(input, 'shared'));
  const infinite = x.values.findIndex((value) => Math.abs(value) === Infinity);
  if (infinite < 0) return x;
  const position = x.indices.map((mode) => mode[infinite]).join(', ');
  throw invalid(`values: entry (${position})`, 'a finite number', x.values[infinite], 'INVALID_DATA');
}
