import type { Span } from '../../tensor/shape.js';
import { product, type Shape } from '../../tensor/shape.js';

/** The neighbouring modes that one pass over the tensor contracts. */
export type Pass = Span;

// Costs are in multiply-adds of the product kernel; moving a number through memory takes about as long as a dozen.
const MEMORY_COST = 12;
const TILE_ROWS = 8;
const FREE_WORKSPACE = 2 ** 21;
const MOST_SLABS = 64;

/** How many updates in a row, from `mode` on, leave the pass's modes alone and so can share its result. */
function updatesServed({ from, to }: Pass, mode: number, updated: readonly number[]): number {
  const first = updated.indexOf(mode);
  if (first < 0) return 1;
  const turns = [...updated.slice(first), ...updated.slice(0, first)];
  const stale = turns.findIndex((turn) => turn >= from && turn < to);
  return stale < 0 ? 100 * turns.length : stale;
}

/** The rows of a pass's partial result; 0 if the pass gives the MTTKRP itself. */
export const partialRows = (shape: Shape, { from, to }: Pass): number =>
  to - from < shape.length - 1 ? product(shape) / product(shape.slice(from, to)) : 0;

/** The numbers that a pass has to store: its result, and the Khatri-Rao product of its modes. */
export const passWorkspace = (shape: Shape, rank: number, pass: Pass): number =>
  (partialRows(shape, pass) + (pass.to - pass.from > 1 ? product(shape.slice(pass.from, pass.to)) : 0)) * rank;

/**
 * The pass that serves `mode`, and the updates after it, at the least cost for each. Its result outlives the iteration,
 * so that a cube needs three passes for two iterations. `updated` lists the modes in their turns.
 */
export function planPass(shape: Shape, rank: number, mode: number, updated: readonly number[]): Pass {
  const size = product(shape);
  const allowance = Math.max(size / 4, FREE_WORKSPACE);
  let best = { pass: { from: 0, to: 0 }, cost: Infinity };
  for (let from = 0; from < shape.length; from++) {
    for (let to = from + 1; to <= shape.length && !(mode >= from && mode < to); to++) {
      const pass = { from, to };
      const inner = product(shape.slice(to));
      const rows = inner > 1 ? inner : product(shape.slice(0, from));
      const padding = (Math.ceil(rows / TILE_ROWS) * TILE_ROWS) / rows;
      const arithmetic = size * Math.max(rank * padding, MEMORY_COST) * (inner > 1 ? 1.1 : 1);
      const served = updatesServed(pass, mode, updated);
      const stored = passWorkspace(shape, rank, pass);
      const cost = (arithmetic + stored * MEMORY_COST) / served + stored * MEMORY_COST;
      const weighed = stored > allowance ? cost * 1e3 * (stored / allowance) ** 2 : cost;
      if (weighed < best.cost) best = { pass, cost: weighed };
    }
  }
  return best.pass;
}

/** The working space of the largest pass of a tree. */
export const treeWorkspace = (shape: Shape, rank: number, updated: readonly number[]): number =>
  Math.max(...shape.map((_, mode) => passWorkspace(shape, rank, planPass(shape, rank, mode, updated))));

/** The most indices of the first mode that a tree can take at once within `room` numbers, or as near to that as helps. */
export function slabLength(
  shape: Shape,
  rank: number,
  updated: readonly number[],
  room: number,
): { length: number; workspace: number } {
  let best = { length: shape[0], workspace: treeWorkspace(shape, rank, updated) };
  for (let length = shape[0]; best.workspace > room && length > Math.max(1, shape[0] / MOST_SLABS); ) {
    length = Math.ceil(length / 2);
    const workspace = treeWorkspace(shape.with(0, length), rank, []);
    if (workspace < best.workspace) best = { length, workspace };
  }
  return best;
}
