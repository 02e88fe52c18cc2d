import { scale } from '../../kernels/index.js';
import type { CpContext } from '../context.js';

/** Reflects the entries that have the wrong sign. Clipping would leave zeros, which a multiplicative update never moves. */
export function meetSignConstraints({ kernels, factors, constraints, updated }: CpContext): void {
  for (const mode of updated) {
    const { lower, upper } = constraints[mode].traits.rule;
    if (lower >= 0 || upper <= 0) kernels.absoluteValues(factors.matrices[mode]);
    if (upper <= 0) scale(kernels, factors.matrices[mode], -1);
  }
  factors.changed();
}

/** Negates each component that points away from the data, in a mode that allows it. A constrained one would die. */
export function alignWithData({ source, factors, constraints, updated }: CpContext): void {
  const mode = updated.findLast((m) => constraints[m].traits.signFree);
  const signs = mode === undefined ? [] : source.overlaps(mode).map((overlap) => (overlap < 0 ? -1 : 1));
  if (mode !== undefined) factors.scaleColumns(mode, signs);
}
