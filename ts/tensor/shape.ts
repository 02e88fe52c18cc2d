import { invalid, MultiwayError } from '../platform/index.js';

export const LIMITS = {
  order: 32,
  rank: 10_000,
  /** Indices are 32-bit. */
  modeLength: 2 ** 31 - 1,
  listedEntries: 2 ** 31 - 1,
  /** The longest typed array of Node 20. */
  denseEntries: 2 ** 32,
} as const;

export type Shape = readonly number[];

/** The indices from `from` up to, but without, `to`. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

/** What two spans have in common, counted from the start of the second. */
export function within(span: Span, frame: Span): Span {
  const place = (index: number): number => Math.min(Math.max(index, frame.from), frame.to) - frame.from;
  return { from: place(span.from), to: place(span.to) };
}

export function checkShape(value: unknown, name = 'shape'): Shape {
  const isList = Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
  const list = isList ? (value as ArrayLike<unknown>) : [];
  if (list.length > LIMITS.order) {
    throw new MultiwayError('LIMIT_EXCEEDED', `${name}: order ${list.length} is above the limit of ${LIMITS.order}`);
  }
  const shape = Array.from(list);
  if (!shape.length || !shape.every((n): n is number => Number.isInteger(n) && (n as number) > 0)) {
    throw invalid(name, 'a list of positive integers', value, 'INVALID_SHAPE');
  }
  const long = shape.findIndex((n) => n > LIMITS.modeLength);
  if (long >= 0) {
    const message = `${name}: mode ${long} has length ${shape[long]}, above the limit of ${LIMITS.modeLength}`;
    throw new MultiwayError('LIMIT_EXCEEDED', message);
  }
  return Object.freeze(shape);
}

export const product = (values: readonly number[]): number => values.reduce((a, b) => a * b, 1);
export const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);
export const formatShape = (shape: Shape): string => shape.join('×');
export const sameShape = (a: Shape, b: Shape): boolean => a.length === b.length && a.every((n, i) => n === b[i]);

/** The number of entries of a dense tensor, refused when no array can hold them. */
export function denseSize(shape: Shape): number {
  const size = product(shape);
  if (size <= LIMITS.denseEntries) return size;
  const message = `a dense ${formatShape(shape)} tensor has ${size} entries, above the limit of ${LIMITS.denseEntries}`;
  throw new MultiwayError('LIMIT_EXCEEDED', message);
}

export function checkIndex(shape: Shape, index: ArrayLike<unknown>): void {
  if (index.length !== shape.length) {
    throw invalid('index', `${shape.length} numbers, one per mode`, Array.from(index), 'INVALID_SHAPE');
  }
  shape.forEach((length, mode) => {
    if (!isIndexBelow(index[mode], length)) throw outOfRange(`index of mode ${mode}`, length, index[mode]);
  });
}

export const isIndexBelow = (value: unknown, length: number): value is number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) < length;

export const outOfRange = (name: string, length: number, received: unknown): MultiwayError =>
  invalid(name, `an integer from 0 to ${length - 1}`, received, 'INDEX_OUT_OF_RANGE');

/** The index, as "(i, j, k)", of a row-major offset. */
export function formatPosition(shape: Shape, offset: number): string {
  const index = shape.map((length, mode) => Math.floor(offset / product(shape.slice(mode + 1))) % length);
  return `(${index.join(', ')})`;
}
