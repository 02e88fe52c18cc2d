// How `auto` fits KL and the other divergences.
import type { StoredSource, Subproblems } from '../../data/index.js';
import { countRows, majorization } from '../../data/index.js';
import type { Sweeper, UpdateFactory } from '../../optimize/index.js';
import { countUpdate, createSweeper, majorize, negligibleShare, takesNewtonSteps } from '../../optimize/index.js';
import { product } from '../../tensor/shape.js';
import type { CpContext } from '../context.js';
import { MOST_FLOAT32_CELLS, ROW_SHARE_OF_NEGLIGIBLE } from './thresholds.js';
import { parameterCount, sweepCost } from './work.js';

/** The modes that take Newton steps under KL. */
export const newtonModes = ({ loss, updated, constraints }: CpContext): number[] =>
  loss.beta === 1 ? updated.filter((mode) => takesNewtonSteps(constraints[mode])) : [];

/** Only Newton steps have a float32 form. It holds the model's entries as shares of a slice, which must not vanish. */
export const countsSuitFloat32 = (context: CpContext): boolean =>
  newtonModes(context).length === context.updated.length && product(context.factors.shape) <= MOST_FLOAT32_CELLS;

/** A large fit that chooses its own stop waits no longer for its rows to rest than for its objective. */
function withRowTolerance(context: CpContext, { cost }: Subproblems<unknown>): CpContext {
  const negligible = negligibleShare(context, sweepCost(context, cost), parameterCount(context)) ?? 0;
  const tolerance = Math.max(context.settings.tolerance, ROW_SHARE_OF_NEGLIGIBLE * negligible);
  return { ...context, settings: { ...context.settings, tolerance } };
}

export function divergenceSweeper(context: CpContext, source: StoredSource, beta: number): Sweeper {
  const pair = <Problem>(data: Subproblems<Problem>, update: UpdateFactory<Problem>): Sweeper =>
    createSweeper(withRowTolerance(context, data), data, update);
  if (newtonModes(context).length) return pair(countRows(source), countUpdate);
  return pair(majorization(source, context.loss, beta), (own) => majorize(own, beta));
}
