import type { Products } from '../../data/index.js';
import { leadingSubspace } from '../../data/index.js';
import type { Matrix } from '../../kernels/index.js';
import { copyLeading } from '../../kernels/index.js';
import type { CpContext } from '../context.js';

/** A mode's leading left singular vectors, up to the rank, and how many of them have a singular value above rounding. */
export function singularVectors(context: CpContext, data: Products, mode: number): { vectors: Matrix; useful: number } {
  const count = Math.min(context.factors.rank, data.shape[mode]);
  const { vectors, values } = leadingSubspace(context, data, { mode, count });
  return { vectors, useful: values.filter((value) => value > 1e-14 * values[0]).length };
}

/** Writes each mode's singular vectors over the random start, whose columns stay where there are too few. */
export function svdStart(context: CpContext, data: Products): void {
  for (const mode of context.updated) {
    const { vectors, useful } = singularVectors(context, data, mode);
    copyLeading(context.kernels, vectors, useful, context.factors.matrices[mode]);
  }
}
