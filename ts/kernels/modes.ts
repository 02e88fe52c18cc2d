import { product, type Shape } from '../tensor/shape.js';
import { type Ints, type Matrix, NONE } from './arrays.js';
import type { Kernels } from './kernels.js';

/** A dense tensor that the kernels can reach: its entries as one column, in row-major order. */
export interface Block {
  readonly shape: Shape;
  readonly values: Matrix;
}

/** A matrix for each mode, or `undefined` for a mode that is left as it is. */
export type ModeMatrices = readonly (Matrix | undefined)[];

/** `project` multiplies a mode by Aᵀ, from the data's length to the rank; `expand` by A. */
export type Direction = 'project' | 'expand';

/** The product of the lengths before a mode. */
export function outerOf(shape: Shape, mode: number): number {
  let outer = 1;
  for (let m = 0; m < mode; m++) outer *= shape[m];
  return outer;
}

const lengthAfter = (a: Matrix, direction: Direction): number => (direction === 'project' ? a.cols : a.rows);

/** x ×ₙ A or x ×ₙ Aᵀ, in `out` or in the temporary of that name. */
export function multiplyMode(
  kernels: Kernels,
  x: Block,
  mode: number,
  a: Matrix,
  direction: Direction,
  out: Matrix | string,
): Block {
  const shape = x.shape.with(mode, lengthAfter(a, direction));
  const values = typeof out === 'string' ? kernels.temporary(out, product(shape)) : out;
  kernels.multiplyMode(x.values, outerOf(shape, mode), a, direction === 'project', values);
  return { shape, values };
}

/** Multiplies every mode that has a matrix, those that shrink the tensor most going first. `out` must not be x. */
export function multiplyModes(
  kernels: Kernels,
  x: Block,
  matrices: ModeMatrices,
  direction: Direction,
  out: Matrix | string,
): Block {
  const steps = matrices
    .flatMap((a, mode) => (a ? [{ a, mode, growth: lengthAfter(a, direction) / x.shape[mode] }] : []))
    .sort((p, q) => p.growth - q.growth);
  if (!steps.length)
    return { ...x, values: (typeof out === 'string' ? kernels.temporary(out, x.values.size) : out).set(x.values) };
  return steps.reduce((partial, { a, mode }, i) => {
    const target = i === steps.length - 1 ? out : i % 2 ? 'odd mode product' : 'even mode product';
    return multiplyMode(kernels, partial, mode, a, direction, target);
  }, x);
}

/** out = X₍ₙ₎ Y₍ₙ₎ᵀ, for tensors that agree in every other mode. */
export function contractOthers(kernels: Kernels, x: Block, y: Block, mode: number, out: Matrix): Matrix {
  kernels.contractOthers(x.values, y.values, outerOf(x.shape, mode), out);
  return out;
}

export function diagonalOf(square: Matrix): number[] {
  const { data, cols } = square;
  return Array.from({ length: cols }, (_, r) => data[r * (cols + 1)]);
}

/** The squared norm of each slice along a mode. */
export function sliceSquares(kernels: Kernels, x: Block, mode: number): number[] {
  const length = x.shape[mode];
  return diagonalOf(contractOthers(kernels, x, x, mode, kernels.temporary('slice overlaps', length, length)));
}

/** In place, slice r along a mode becomes `scales[r]` times what slice `order[r]` was. */
export function rearrangeSlices(
  kernels: Kernels,
  x: Block,
  mode: number,
  scales: readonly number[],
  order?: readonly number[],
): void {
  const { length } = scales;
  const map = kernels.temporary('slice map', length, length).fill(0);
  const { data } = map;
  scales.forEach((by, r) => {
    data[r * length + (order?.[r] ?? r)] = by;
  });
  x.values.set(multiplyMode(kernels, x, mode, map, 'expand', 'even mode product').values);
}

/** A Tucker model that the kernels can reach. */
export interface TuckerView {
  readonly core: Block;
  readonly factors: ModeMatrices;
}

/** The factors as a kernel's argument. */
export const factorList = (factors: ModeMatrices): Matrix[] => factors.map((factor) => factor ?? NONE);

/** Sorts coordinates into a tree, as `buildEntryTree` does, and counts the memory that this takes. */
export function entryTree(
  kernels: Kernels,
  indices: readonly Ints[],
  shape: Shape,
  factors: ModeMatrices,
  lead: number,
): number {
  kernels.reserve(indices[0].size * (4 * shape.length + 1));
  const ranks = kernels.intsOf(factors.map((factor) => factor?.cols ?? 0));
  const tree = kernels.buildEntryTree(indices, kernels.intsOf(shape), ranks, lead);
  kernels.reserve(16 * kernels.countSubtensors(tree));
  return tree;
}

/** The shortest mode with a factor, which makes the cheapest lead for predictions; −1 if none has one. */
export const shortestMode = (factors: ModeMatrices): number =>
  factors.reduce((best, a, mode) => (a && a.rows < (factors[best]?.rows ?? Infinity) ? mode : best), -1);
