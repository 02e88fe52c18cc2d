import { product, type Shape } from '../tensor/shape.js';
import { type Ints, type Matrix, NONE } from './arrays.js';
import { range } from './columns.js';
import type { Kernels, Workspace } from './kernels.js';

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

/** x ×ₙ A or x ×ₙ Aᵀ, in `out`. */
export function multiplyMode(
  kernels: Kernels,
  x: Block,
  mode: number,
  a: Matrix,
  direction: Direction,
  out: Matrix | Workspace,
): Block {
  const shape = x.shape.with(mode, lengthAfter(a, direction));
  const values = typeof out === 'function' ? out(product(shape)) : out;
  kernels.multiplyMode(x.values, outerOf(shape, mode), a, direction === 'project', values);
  return { shape, values };
}

/** Multiplies every mode that has a matrix, those that shrink the tensor most going first. `out` must not be x. */
export function multiplyModes(
  kernels: Kernels,
  x: Block,
  matrices: ModeMatrices,
  direction: Direction,
  out: Matrix | Workspace,
): Block {
  const [first, second] = matrices
    .flatMap((a, mode) => (a ? [{ a, mode, growth: lengthAfter(a, direction) / x.shape[mode] }] : []))
    .sort((p, q) => p.growth - q.growth);
  if (!first) return { ...x, values: (typeof out === 'function' ? out(x.values.size) : out).set(x.values) };
  const { a, mode } = first;
  if (!second) return multiplyMode(kernels, x, mode, a, direction, out);
  using space = kernels.scratch(product(x.shape.with(mode, lengthAfter(a, direction))));
  return multiplyModes(
    kernels,
    multiplyMode(kernels, x, mode, a, direction, space),
    matrices.with(mode, undefined),
    direction,
    out,
  );
}

/** x ×ₙ A for a square A, in place. */
export function transformMode(kernels: Kernels, x: Block, mode: number, square: Matrix): void {
  using image = kernels.scratch(x.values.size);
  x.values.set(multiplyMode(kernels, x, mode, square, 'expand', image).values);
}

/** out = X₍ₙ₎ Y₍ₙ₎ᵀ, for tensors that agree in every other mode. */
export function contractOthers(kernels: Kernels, x: Block, y: Block, mode: number, out: Matrix): Matrix {
  kernels.contractOthers(x.values, y.values, outerOf(x.shape, mode), out);
  return out;
}

export function diagonalOf(square: Matrix): number[] {
  const { data, cols } = square;
  return range(cols).map((r) => data[r * (cols + 1)]);
}

/** The squared norm of each slice along a mode. */
export function sliceSquares(kernels: Kernels, x: Block, mode: number): number[] {
  using overlaps = kernels.scratch(x.shape[mode], x.shape[mode]);
  return diagonalOf(contractOthers(kernels, x, x, mode, overlaps));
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
  using map = kernels.scratch(length, length).fill(0);
  const { data } = map;
  scales.forEach((by, r) => {
    data[r * length + (order?.[r] ?? r)] = by;
  });
  transformMode(kernels, x, mode, map);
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
