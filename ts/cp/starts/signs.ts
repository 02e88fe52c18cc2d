import { traitsOf } from '../../constraints/traits.js';
import { type DataContext, zeroFilled } from '../../data/least-squares.js';
import { columnDots, range, scaleColumns } from '../../kernels/columns.js';
import { contractionOf, type StartingContext } from './context.js';

/**
 * Reflects the entries that have the wrong sign for their mode.
 * Clipping them would leave zeros, which a multiplicative update never moves.
 */
export function meetSignConstraints({ kernels, factors, modes, updated }: StartingContext): void {
  for (const mode of updated) {
    const { lower, upper } = traitsOf(modes[mode].stack).rule;
    if (lower < 0 && upper > 0) continue;
    const factor = factors.matrices[mode];
    kernels.absoluteValues(factor);
    if (upper <= 0) kernels.combine(factor, -1, factor, 0, factor);
  }
  factors.changed();
}

/** The inner product of each component with the data, in which a missing entry counts as 0. */
function overlaps({ kernels, observations, factors }: DataContext, context: StartingContext, mode: number): number[] {
  const factor = factors.matrices[mode];
  const mttkrp = kernels.temporary('start mttkrp', factor.rows, factor.cols);
  contractionOf(context, { ...observations, values: zeroFilled(kernels, observations) }, factors).mttkrp(mode, mttkrp);
  return columnDots(kernels, factor, mttkrp);
}

/** Negates each component that points away from the data, in a mode that allows it. A constrained one would die. */
export function alignWithData(context: StartingContext): void {
  const { kernels, factors, modes, updated, spread } = context;
  const mode = updated.findLast((m) => traitsOf(modes[m].stack).signFree);
  if (mode === undefined) return;
  const slab = spread ? spread.slab : context;
  const own = slab ? overlaps(slab, context, mode) : range(factors.rank).fill(0);
  const signs = (spread?.sum(own) ?? own).map((overlap) => (overlap < 0 ? -1 : 1));
  scaleColumns(kernels, factors.matrices[mode], signs);
  factors.changed(mode);
}
