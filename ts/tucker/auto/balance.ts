import { columnPenalties } from '../../constraints/index.js';
import { columnNorms, outerOf, rearrangeSlices, reciprocal, setDiagonal } from '../../kernels/index.js';
import type { Party } from '../../optimize/index.js';
import { balance, partyOf } from '../../optimize/index.js';
import type { Context } from '../context.js';

/** The core's slices along a mode as a party to balancing, if its penalty is a sum over its entries. */
function coreParty({ kernels, factors: { core }, coreConstraint }: Context, mode: number): Party | undefined {
  const { spec, traits, scaleRole } = coreConstraint;
  const degree = traits.splitsByRows ? scaleRole?.degree : undefined;
  if (!degree) return undefined;
  using unit = setDiagonal(kernels.scratch(core.shape[mode], core.shape[mode]).fill(0), 1);
  using slices = kernels.scratch(core.values.size / unit.cols, unit.cols);
  kernels.contractModes(core.values, outerOf(core.shape, mode), unit, slices);
  const sizes = columnPenalties(kernels, spec.stack, (measure) => measure(slices));
  return { degree, sizes, scale: (scales) => rearrangeSlices(kernels, core, mode, scales) };
}

/**
 * Trades scale between a factor's columns and the core, which leaves the fit as it was. With penalties it makes them
 * least, which block updates do only in tiny steps; without, it keeps the columns from drifting until they overflow.
 */
export function balanceScales(context: Context, mode: number): void {
  const { kernels, factors, constraints, coreConstraint } = context;
  const { scaleFree, clustering } = constraints[mode].traits;
  if (coreConstraint.traits.scaleFree && (scaleFree || clustering)) {
    const norms = columnNorms(kernels, factors.matrices[mode]).map((norm) => norm || 1);
    factors.scaleColumns(mode, norms.map(reciprocal));
    rearrangeSlices(kernels, factors.core, mode, norms);
    return;
  }
  const [factor, core] = [partyOf(factors, mode, constraints[mode]), coreParty(context, mode)];
  if (factor && core) balance([factor, core], 0);
}
