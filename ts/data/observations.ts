import { type Ints, type Matrix, NONE } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import { invalid, MultiwayError } from '../platform/errors.js';
import type { Tensor } from '../tensor/input.js';
import { formatPosition, product, type Shape } from '../tensor/shape.js';

export interface EntryList {
  readonly indices: readonly Ints[];
  readonly values: Matrix;
}

/**
 * The data where the kernels can reach it, with the mask applied. `dense` has every entry, and `sparse` is zero where
 * it lists none; in both NaN is a missing entry. `listed` has just the observed entries.
 */
export interface Layout extends EntryList {
  readonly kind: 'dense' | 'sparse' | 'listed';
  readonly shape: Shape;
}

export interface Observations extends Layout {
  /** How many of `values` are NaN. */
  readonly gaps: number;
  /** How many entries are observed, unlisted zeros included. */
  readonly count: number;
  readonly normSquared: number;
  readonly absoluteSum: number;
  readonly least: number;
  readonly greatest: number;
}

/** The norm that the data would have if its missing entries were like the observed ones. */
export const fullNorm = ({ shape, normSquared, count }: Observations): number =>
  shape.reduce((norm, length) => norm * Math.sqrt(length), Math.sqrt(normSquared / count));

function summarize(kernels: Kernels, values: Matrix) {
  const summary = kernels.temporary('summary', 5);
  kernels.summarize(values, summary);
  const [normSquared, absoluteSum, gaps, least, greatest] = summary.data;
  return { normSquared, absoluteSum, gaps, least, greatest };
}

/** The missing entries (without values) or the observed ones, of the `values.size − gaps` that a layout stores. */
export function selectEntries(
  kernels: Kernels,
  layout: Layout,
  gaps: number,
  which: 'missing' | 'observed',
): EntryList {
  const missing = which === 'missing';
  const count = missing ? gaps : layout.values.size - gaps;
  const indices = layout.shape.map(() => kernels.ints(count));
  const values = missing ? NONE : kernels.matrix(count);
  if (layout.kind === 'dense')
    kernels.listDenseEntries(layout.values, kernels.intsOf(layout.shape), missing, indices, values);
  else kernels.filterEntries(layout.indices, layout.values, missing, indices, values);
  return { indices, values };
}

function withoutGaps(kernels: Kernels, layout: Layout): Layout {
  const { gaps } = summarize(kernels, layout.values);
  return gaps ? { ...layout, ...selectEntries(kernels, layout, gaps, 'observed') } : layout;
}

function load(kernels: Kernels, x: Tensor): Layout {
  if ('data' in x) return { kind: 'dense', shape: x.shape, indices: [], values: kernels.borrow(x.data) };
  const indices = x.indices.map((list) => kernels.borrowInts(list));
  return {
    kind: x.unlisted === 'zero' ? 'sparse' : 'listed',
    shape: x.shape,
    indices,
    values: kernels.borrow(x.values),
  };
}

/** A layout's values at the given coordinates. */
function lookUp(kernels: Kernels, layout: Layout, indices: readonly Ints[]): Matrix {
  const out = kernels.matrix(indices[0].size);
  if (layout.kind === 'dense') kernels.lookUpDense(layout.values, kernels.intsOf(layout.shape), indices, out);
  else kernels.lookUpSorted(layout.indices, layout.values, indices, layout.kind === 'sparse' ? 0 : Number.NaN, out);
  return out;
}

function hide(kernels: Kernels, values: Matrix, mask: Matrix, out: Matrix): Matrix {
  kernels.applyMask(values, mask, out);
  return out;
}

/** A sparse layout that also lists, as NaN, the entries that a dense mask hides. */
function withHiddenListed(kernels: Kernels, visible: Layout, mask: Layout): Layout {
  const hidden = { ...mask, values: hide(kernels, mask.values, mask.values, kernels.like(mask.values)) };
  const extra = selectEntries(kernels, hidden, summarize(kernels, hidden.values).gaps, 'missing').indices;
  const flags = lookUp(kernels, hidden, visible.indices);
  const shown = withoutGaps(kernels, { ...visible, values: flags }).indices;
  const [kept, added] = [shown[0].size, extra[0].size];
  const values = kernels
    .matrix(kept + added)
    .fill(Number.NaN)
    .set(lookUp(kernels, visible, shown));
  const indices = shown.map((list, mode) => {
    const joined = kernels.ints(kept + added);
    joined.data.set(list.data);
    joined.data.set(extra[mode].data, kept);
    return joined;
  });
  return { ...visible, indices, values };
}

function applyMask(kernels: Kernels, data: Layout, mask: Layout): Layout {
  if (mask.kind !== 'dense') {
    const values = lookUp(kernels, data, mask.indices);
    return { ...mask, kind: 'listed', values: hide(kernels, values, mask.values, values) };
  }
  if (data.kind === 'sparse') return withHiddenListed(kernels, data, mask);
  const flags = data.kind === 'dense' ? mask.values : lookUp(kernels, mask, data.indices);
  return { ...data, values: hide(kernels, data.values, flags, kernels.like(data.values)) };
}

/** Refuses the first observed value that lies outside a range, by its position. */
export function checkRange(kernels: Kernels, data: Observations, low: number, high: number, expected: string): void {
  if (!(data.least < low || data.greatest > high)) return;
  const at = kernels.firstOutside(data.values, low, high);
  const position =
    data.kind === 'dense'
      ? formatPosition(data.shape, at)
      : `(${data.indices.map((list) => list.data[at]).join(', ')})`;
  throw invalid(`entry ${position} of the data`, expected, data.values.data[at], 'INVALID_DATA');
}

// Squares of the data, and of rounding errors in it, must neither overflow nor underflow.
const MAGNITUDES = [1e-100, 1e100];

/** `observe` for a part of the data, which may have no entry, or only tiny ones. */
export function observePart(kernels: Kernels, x: Tensor, mask?: Tensor): Observations {
  const masked = mask ? applyMask(kernels, load(kernels, x), load(kernels, mask)) : load(kernels, x);
  const layout = masked.kind === 'listed' ? withoutGaps(kernels, masked) : masked;
  const summary = summarize(kernels, layout.values);
  const count = layout.kind === 'listed' ? layout.values.size : product(layout.shape) - summary.gaps;
  const data = { ...layout, ...summary, count };
  checkRange(kernels, data, -Number.MAX_VALUE, Number.MAX_VALUE, 'a finite number, or NaN for a missing one');
  return data;
}

export function checkObserved(data: Observations): Observations {
  if (data.count === 0) throw new MultiwayError('INVALID_DATA', 'the data has no observed entry');
  const largest = Math.max(0, -data.least, data.greatest);
  if (largest > 0 && (largest < MAGNITUDES[0] || largest > MAGNITUDES[1])) {
    throw invalid(
      'the largest magnitude in the data',
      `from ${MAGNITUDES.join(' to ')}; rescale it`,
      largest,
      'INVALID_DATA',
    );
  }
  return data;
}

export const observe = (kernels: Kernels, x: Tensor, mask?: Tensor): Observations =>
  checkObserved(observePart(kernels, x, mask));
