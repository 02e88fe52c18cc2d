import { columnPenalties } from '../../constraints/index.js';
import { columnNorms, columnPeaks, outerOf, rearrangeSlices, reciprocal, setDiagonal } from '../../kernels/index.js';
import type { Party } from '../../optimize/index.js';
import { balance, partyOf } from '../../optimize/index.js';
import type { Context } from '../context.js';

/** The core's slices along a mode as a party to balancing, if its penalty or its limit is one on single entries. */
function coreParty({ kernels, factors: { core }, coreConstraint }: Context, mode: number): Party | undefined {
  const { spec, traits, scaleRole, project } = coreConstraint;
  const { degree = 0, peak } = scaleRole ?? {};
  if (!traits.splitsByRows || !(degree || peak)) return undefined;
  using unit = setDiagonal(kernels.scratch(core.shape[mode], core.shape[mode]).fill(0), 1);
  using slices = kernels.scratch(core.values.size / unit.cols, unit.cols);
  kernels.contractModes(core.values, outerOf(core.shape, mode), unit, slices);
  const sizes = peak
    ? columnPeaks(kernels, slices).map((size) => Math.abs(size) / peak)
    : columnPenalties(kernels, spec, (measure) => measure(slices));
  function scale(scales: readonly number[]): void {
    rearrangeSlices(kernels, core, mode, scales);
    if (peak) project(core.values);
  }
  return { degree, sizes, scale };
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
  // Where both have only a limit, the factor takes all that it can, which leaves the core room for another mode's scale.
  if (factor && core) balance([factor, { ...core, degree: core.degree || Number(!factor.degree) }], 0);
}
