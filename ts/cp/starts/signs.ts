import { isSignFree, ruleOf } from '../../constraints/stack.js';
import type { Layout } from '../../fit/observations.js';
import { columnDots, scaleColumns } from '../../kernels/columns.js';
import { contractionOf, type StartingContext } from './context.js';

/**
 * Reflects the entries that have the wrong sign for their mode.
 * Clipping them would leave zeros, which a multiplicative update never moves.
 */
export function meetSignConstraints({ kernels, factors, modes, updated }: StartingContext): void {
  for (const mode of updated) {
    const { lower, upper } = ruleOf(modes[mode].stack);
    if (lower < 0 && upper > 0) continue;
    const factor = factors.matrices[mode];
    kernels.absoluteValues(factor);
    if (upper <= 0) kernels.combine(factor, -1, factor, 0, factor);
  }
  factors.changed();
}

/** Negates each component that points away from the data, in a mode that allows it. A constrained one would die. */
export function alignWithData(context: StartingContext, data: Layout): void {
  const { kernels, factors, modes, updated } = context;
  const mode = updated.findLast((m) => isSignFree(modes[m].stack));
  if (mode === undefined) return;
  const factor = factors.matrices[mode];
  const mttkrp = kernels.temporary('start mttkrp', factor.rows, factor.cols);
  contractionOf(context, data, factors).mttkrp(mode, mttkrp);
  scaleColumns(
    kernels,
    factor,
    columnDots(kernels, factor, mttkrp).map((overlap) => (overlap < 0 ? -1 : 1)),
  );
  factors.changed(mode);
}
