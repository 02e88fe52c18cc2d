import type { Loss } from '../../losses/index.js';
import { needsAdmm } from '../../losses/index.js';
import { chooseUpdate, describeForm, namesWhere, pullsToZero } from '../../optimize/index.js';
import type { CpContext, CpPlan } from '../context.js';
import { startFor, updatesOf, warmsUp } from '../context.js';
import { hasRowsApart } from './losses.js';
import { canRevive } from './revival.js';
import { modesWithSupports } from './supports.js';
import { RESTARTS, SKETCH_WIDTH, WORTH_FLOAT32, WORTH_SKETCHING } from './thresholds.js';

/** A few columns more than the rank, to a width that fills the product kernel's vectors. */
export const sketchWidth = (rank: number): number =>
  Math.ceil((SKETCH_WIDTH.perRank * rank + SKETCH_WIDTH.extra) / 8) * 8;

/** A start that is better than a random one, where that is cheap and can find every component. */
function chooseStart({ observations, factors, constraints, loss }: CpContext): CpPlan['start'] {
  const complete = observations.kind === 'dense' && observations.gaps === 0;
  if (!loss.quadratic || !complete || constraints.some(({ traits }) => traits.anchored)) return 'random';
  const { shape, rank } = factors;
  const [first, second, third = 1] = shape.toSorted((a, b) => b - a);
  if (shape.length > 2) return third > 1 && rank <= second ? 'gevd' : 'random';
  const { cost, smaller } = WORTH_SKETCHING;
  const pays = first * second * rank >= cost && first * second >= smaller * (first + second) * sketchWidth(rank);
  return pays ? 'sketch' : 'random';
}

/** Whether float32 is allowed, there is room for it, and the fit is long enough to repay it. */
function beginsInFloat32({ settings, observations, factors, loss, updated }: CpContext): boolean {
  const { kind, stored } = observations;
  if (settings.precision !== 'auto' || !loss.quadratic || kind === 'listed' || updated.length < 2) return false;
  const cost = stored * Math.max(factors.rank, 12) * (kind === 'dense' ? 1 : 4);
  return cost >= WORTH_FLOAT32.cost && settings.maxIterations >= WORTH_FLOAT32.iterations;
}

/** The stages that run between sweeps. */
export function stagesBetweenSweeps(context: CpContext, extrapolates = true): CpPlan['stages'] {
  const roles = context.updated.flatMap((mode) => context.constraints[mode].scaleRole ?? []);
  return namesWhere({
    extrapolation: extrapolates && context.updated.length > 0,
    balancing: roles.length > 1 && roles.some(({ degree }) => degree),
    revival: canRevive(context),
  });
}

/** The method, and the update of every mode where the constraints have no say in it. */
function methodFor(loss: Loss, apart: boolean): { method: string; update?: string } {
  if (loss.quadratic) return { method: 'least squares', update: apart ? 'active set' : undefined };
  if (apart) return { method: 'row by row', update: 'Newton steps' };
  return needsAdmm(loss) ? { method: 'ADMM on the loss' } : { method: 'majorization', update: 'multiplicative steps' };
}

export function planAuto(context: CpContext): CpPlan {
  const { loss, init, updated, factors, settings } = context;
  const apart = hasRowsApart(context);
  const { method, update } = methodFor(loss, apart);
  const start = startFor(context, chooseStart(context));
  const isPenalised = updated.length > 1 && updated.some((mode) => pullsToZero(context.constraints[mode]));
  const thorough = init === 'auto' && settings.tolerance > 0 && settings.tolerance <= RESTARTS.loosestTolerance;
  return {
    start,
    data: describeForm(context.observations),
    method,
    updates: updatesOf(context, update ? () => update : chooseUpdate),
    stages: [
      ...namesWhere({ float32: beginsInFloat32(context) }),
      ...namesWhere({ 'warm-up': method === 'ADMM on the loss' && warmsUp(context) }),
      ...namesWhere({ continuation: isPenalised && loss.quadratic && start === 'random' && warmsUp(context) }),
      ...stagesBetweenSweeps(context, !apart && !needsAdmm(loss)),
      ...namesWhere({ 'residual fits': settings.tolerance > 0 && updated.length > 1 }),
      ...namesWhere({ 'new supports': settings.tolerance > 0 && modesWithSupports(context).length > 0 }),
      ...namesWhere({
        restarts: thorough && (loss.quadratic || needsAdmm(loss)) && updated.length > 1 && factors.rank > 1,
      }),
    ],
    findsSigns: true,
  };
}
