import type { Matrix } from '../../kernels/index.js';
import { normalizeColumns } from '../../kernels/index.js';
import type { Context } from '../context.js';

/** Random entries in the given block: a mode's factor, or the core after the last mode. */
export function fillRandom({ kernels, seed, start, factors }: Context, out: Matrix, block: number, signed: boolean) {
  kernels.fillUniform(out, signed ? -1 : 0, 1, seed, start * (factors.shape.length + 1) + block, 0);
}

export const isNonnegative = ({ constraints }: Context, mode: number): boolean =>
  constraints[mode].traits.rule.lower >= 0;

export function randomFactor(context: Context, mode: number): Matrix {
  const out = context.factors.matrices[mode];
  // Signed columns would be all but orthogonal to the main component of nonnegative data.
  fillRandom(context, out, mode, !isNonnegative(context, mode) && context.observations.least < 0);
  normalizeColumns(context.kernels, out);
  context.factors.changed(mode);
  return out;
}
