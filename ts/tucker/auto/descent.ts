import { createCoreConstraint, firstTermNot, traitsOf, withWeakerPenalties } from '../../constraints/index.js';
import { asTheyAre } from '../../data/index.js';
import type { Iteration, Step } from '../../optimize/index.js';
import {
  Accelerated,
  activeSet,
  blockPivoting,
  CONTINUATION,
  chooseUpdate,
  type Descent,
  Extrapolation,
  fastestUpdate,
  freePart,
  hasActiveSet,
  namesWhere,
  offerRevival,
  onFreeColumns,
  pullsToZero,
  type Situation,
  weakened,
} from '../../optimize/index.js';
import { firstRefusal, overlapRefusal } from '../blocks.js';
import type { Context, TuckerPlan, TuckerSolver } from '../context.js';
import { planOf, stepOf, visitedModes } from '../context.js';
import { deadComponents } from '../diagnostics.js';
import { balanceScales } from './balance.js';
import { chooseCoreUpdate } from './core-update.js';
import { revivable, revive, reviveAtWorstEntries } from './revival.js';
import { solvesRowsApart, subproblemsOf } from './subproblems.js';
import { EXACT_WORK, MOST_EXACT_COLUMNS, PASS_COST, REVIVAL } from './thresholds.js';

/** What the update of a mode is chosen by. */
function situationOf({ factors, constraints, coreConstraint, data, updated }: Context, mode: number) {
  const size = factors.matrices[mode];
  const sharedGram = !solvesRowsApart(data, factors) || size.rows === 1;
  return {
    constraint: constraints[mode],
    size,
    sharedGram,
    exact: updated.length === 1 && coreConstraint.traits.anchored,
  };
}

/** Whether pivoting to a nonnegative factor's exact solution costs less than sweeping towards it. */
const pivots = ({ constraint: { traits }, size, sharedGram }: Situation): boolean =>
  sharedGram && traits.elasticNet && traits.rule.lower === 0 && size.rows * size.cols ** 3 <= EXACT_WORK;

/** Where one factor is all that is free, exact rows keep a faint slice from being stopped by a strong one. */
const endsFit = (own: Situation): boolean =>
  own.exact && !own.constraint.traits.linear && hasActiveSet(own) && own.size.cols <= MOST_EXACT_COLUMNS;

const update = onFreeColumns((own) => (pivots(own) ? blockPivoting : endsFit(own) ? activeSet : fastestUpdate)(own));
const nameOfUpdate = (own: Situation): string =>
  pivots(own) ? 'block pivoting' : endsFit(own) ? 'active set' : chooseUpdate(own);

/** One sweep over the blocks, under the constraints of the context. */
function sweeperOf(context: Context, { stages }: TuckerPlan): Descent['sweep'] {
  const { kernels, factors, updated, settings } = context;
  const [modes, subproblems] = [visitedModes(context), subproblemsOf(context)];
  const common = { kernels, passCost: PASS_COST, tolerance: settings.tolerance, total: asTheyAre };
  const updates = updated.map((mode) => update({ ...common, ...situationOf(context, mode) }));
  return function sweep(push: (mode: number) => void): Step {
    let [squaredError, settled] = [0, true];
    for (const [i, mode] of modes.entries()) {
      const equations = subproblems.visit(mode);
      if (updates[i]?.(factors.matrices[mode], equations) === 'unsettled') settled = false;
      if (updates[i]) factors.changed(mode);
      if (i === modes.length - 1) squaredError = subproblems.squaredError(equations, mode);
      if (stages.includes('balancing')) balanceScales(context, mode);
      if (i < modes.length - 1) push(mode);
    }
    return stepOf(context, squaredError, settled);
  };
}

/** Sweeps under penalties that grow to their weights, so that none kills a component that has yet to find its direction. */
function penaltyRaiser(context: Context, plan: TuckerPlan): () => void {
  const { kernels, factors, coreConstraint } = context;
  const sweeps: Descent['sweep'][] = [];
  return () => {
    for (const [level, share] of CONTINUATION.entries()) {
      if (!context.takeSweep()) return;
      const core = () =>
        createCoreConstraint(kernels, withWeakerPenalties(coreConstraint.spec, share), factors.core.shape);
      sweeps[level] ??= sweeperOf({ ...context, constraints: weakened(context, share), coreConstraint: core() }, plan);
      sweeps[level](() => {});
    }
  };
}

function begin(context: Context, plan: TuckerPlan): Iteration {
  const [{ factors, updated }, { stages }] = [context, plan];
  const [sweep, raisePenalties] = [sweeperOf(context, plan), penaltyRaiser(context, plan)];
  const extrapolation = stages.includes('extrapolation') ? new Extrapolation(context, { momentum: true }) : undefined;
  const mortal = stages.includes('revival') ? revivable(context) : [];
  let [sweeps, offers] = [0, 0];

  function betweenSweeps(): void {
    if (sweeps++ % REVIVAL.period) return;
    for (const mode of mortal) if (revive(context, mode, sweeps)) extrapolation?.forget();
  }

  const blocks = [factors.core.values, ...updated.map((mode) => factors.matrices[mode])];
  const loop = new Accelerated({ factors, blocks, extrapolation, sweep, betweenSweeps });
  const isPenalised = stages.includes('continuation');
  if (isPenalised && plan.start !== 'given' && context.settings.maxIterations > 0) raisePenalties();
  const countDead = () =>
    updated.flatMap((mode) => deadComponents(context, mode, REVIVAL.deadShare)).filter(Boolean).length;
  function reviveAll(): void {
    offers++;
    for (const mode of updated) revive(context, mode, -offers);
    raisePenalties();
  }
  const moves = [() => reviveAtWorstEntries(context), ...(isPenalised ? [reviveAll] : [])];
  const { step, slowDown, conclude } = loop;
  return { step, slowDown, conclude, escape: offerRevival(loop, context.takeSweep, countDead, moves) };
}

/** Nearly exact block updates in the order core, A₁, core, A₂, …, with extrapolation. */
export const descent: TuckerSolver = {
  options: [],
  footprint: () => ({ copies: 9 }),
  refuses: firstRefusal((block, _, all) => {
    // A clustering's update leaves the scale of its columns to the core.
    const takesScale = block.mode < 0 && all.some(({ stack }) => traitsOf(stack).clustering);
    const term = takesScale && firstTermNot(block.stack, (own) => own.scaleFree);
    return term ? `${term} beside a nonnegative orthonormal factor` : overlapRefusal(block);
  }),
  plan(context) {
    const { constraints, updated } = context;
    const traits = updated.map((mode) => constraints[mode].traits);
    const start = traits.some((own) => own.clustering)
      ? 'clustering'
      : traits.some((own) => own.rule.lower >= 0)
        ? 'anchor'
        : 'svd';
    const updates = updated.map((mode) => nameOfUpdate(freePart(situationOf(context, mode))));
    const [extrapolation, revival] = [traits.some((own) => !own.clustering), revivable(context).length];
    const continuation =
      updated.length && [context.coreConstraint, ...updated.map((m) => constraints[m])].some(pullsToZero);
    const stages = namesWhere({ continuation, extrapolation, balancing: updated.length, revival });
    updates.push(`${chooseCoreUpdate(context)} for the core`);
    return { ...planOf(context, 'block descent', start), updates, stages };
  },
  begin,
};
