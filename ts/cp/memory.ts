import { passWorkspace, planPass } from '../data/mttkrp/tree-plan.js';
import { lossOf } from '../losses/list.js';
import type { FitSettings } from '../optimize/options.js';
import type { Tensor } from '../tensor/input.js';
import { sum } from '../tensor/shape.js';
import type { CpProblem } from './options.js';

/** The bytes that a fit allocates, as far as the shapes tell. What depends on the values is counted as it is taken. */
export function estimateCpMemory(
  x: Tensor,
  masked: boolean,
  { rank, loss, solver }: CpProblem,
  { backend }: FitSettings,
): number {
  const { shape } = x;
  const modes = [...shape.keys()];
  const dense = 'data' in x;
  const stored = dense ? x.data.length : x.values.length;
  // Slices with no entry are left out of a sparse fit, and appear only in its result.
  const rows = shape.map((length) => Math.min(length, stored));
  const factorCopies = solver === 'auto' ? 3 : 1;
  const factors = (sum(shape) + factorCopies * sum(rows) + 2 * Math.max(...rows) + (shape.length + 4) * rank) * rank;
  const perEntry = dense ? 0 : shape.length * (1 + (shape.length - 1) / 2);
  const copies =
    Number(masked) + (lossOf(loss).quadratic ? 0 : 2) + (backend === 'wasm' ? (dense ? 1 : 1 + shape.length / 2) : 0);
  const tree =
    dense && stored > 2 ** 16
      ? Math.max(...modes.map((mode) => passWorkspace(shape, rank, planPass(shape, rank, mode, modes))))
      : 0;
  return 8 * (factors + tree + stored * (perEntry + copies));
}
