import { firstTermNot, traitsOf } from '../../constraints/index.js';
import type { Escape, Iteration } from '../../optimize/index.js';
import { Accelerated, Extrapolation, freePart, namesWhere, offerRevival, pullsToZero } from '../../optimize/index.js';
import { firstRefusal, overlapRefusal } from '../blocks.js';
import type { Context, TuckerPlan, TuckerSolver } from '../context.js';
import { planOf } from '../context.js';
import { compressionPays } from './compression.js';
import { chooseCoreUpdate, coreUpdateOf } from './core-update.js';
import { offerAnnealing, penaltyRaiser } from './penalties.js';
import { countDead, revivable, revive, reviveAtWorstEntries } from './revival.js';
import { needsSliceChecks, separateSlices } from './slices.js';
import { changedBlocks, nameOfUpdate, situationOf, sweeperOf } from './sweep.js';
import { COMPRESSED_SWEEPS, REVIVAL } from './thresholds.js';

function begin(context: Context, plan: TuckerPlan): Iteration {
  const [{ factors, updated, compressed, settings }, { stages }] = [context, plan];
  const improveCore = coreUpdateOf(context);
  const [sweep, raisePenalties] = [sweeperOf(context, plan, improveCore), penaltyRaiser(context, plan)];
  const extrapolation = stages.includes('extrapolation') ? new Extrapolation(context, { momentum: true }) : undefined;
  const mortal = stages.includes('revival') ? revivable(context) : [];
  let [sweeps, offers] = [0, 0];

  function betweenSweeps(): void {
    if (sweeps++ % REVIVAL.period) return;
    for (const mode of mortal) if (revive(context, mode, sweeps)) extrapolation?.forget();
  }

  const parts = { factors, blocks: changedBlocks(context), extrapolation, betweenSweeps };
  const isPenalised = stages.includes('continuation');
  if (isPenalised && plan.start !== 'given' && settings.maxIterations > 0)
    (compressed ? penaltyRaiser(compressed, plan) : raisePenalties)();
  if (compressed) {
    const limits = {
      ...COMPRESSED_SWEEPS,
      sweeps: Math.min(COMPRESSED_SWEEPS.sweeps, settings.maxIterations),
      tolerance: Math.max(COMPRESSED_SWEEPS.tolerance, settings.tolerance),
    };
    const first = new Accelerated({ ...parts, sweep: sweeperOf(compressed, plan, improveCore) });
    first.runRoughly(limits, context.takeSweep, settings.targetError);
    extrapolation?.forget();
  }
  const loop = new Accelerated({ ...parts, sweep });
  function reviveAll(): void {
    offers++;
    for (const mode of updated) revive(context, mode, -offers);
    raisePenalties();
  }
  const moves = [() => reviveAtWorstEntries(context), ...(isPenalised ? [reviveAll] : [])];
  const { step, slowDown, conclude } = loop;
  const escapes = [offerRevival(loop, context.takeSweep, () => countDead(context), moves)];
  if (stages.includes('annealing')) escapes.push(offerAnnealing(context, plan, loop));
  const search: Escape = (last, fit) => escapes.some((offer) => offer(last, fit));
  return { step, slowDown, conclude, escape: search };
}

function usualStart(context: Context): TuckerPlan['start'] {
  // Any other start would depend on the other slices.
  if (separateSlices(context).modes.length) return 'zero';
  const traits = context.updated.map((mode) => context.constraints[mode].traits);
  if (traits.some((own) => own.clustering)) return 'clustering';
  return traits.some((own) => own.rule.lower >= 0) ? 'anchor' : 'svd';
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
    const updates = updated.map((mode) => nameOfUpdate(freePart(situationOf(context, mode))));
    const [extrapolation, revival] = [traits.some((own) => !own.clustering), revivable(context).length];
    const continuation =
      updated.length && [context.coreConstraint, ...updated.map((m) => constraints[m])].some(pullsToZero);
    const plan = planOf(context, 'block descent', usualStart(context));
    // A given start is too near its end to gain by it, and a clustering ends within a few sweeps.
    const compression = plan.start !== 'given' && plan.start !== 'clustering' && compressionPays(context);
    const annealing = continuation && !context.coreConstraint.traits.anchored;
    const around = { compression, continuation, annealing, extrapolation, balancing: updated.length, revival };
    const stages = namesWhere({ ...around, 'slice checks': needsSliceChecks(context) });
    updates.push(`${chooseCoreUpdate(context)} for the core`);
    return { ...plan, updates, stages };
  },
  begin,
};
