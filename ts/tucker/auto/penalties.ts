import { createCoreConstraint, withWeakerPenalties } from '../../constraints/index.js';
import type { Descent, Escape } from '../../optimize/index.js';
import { Accelerated, CONTINUATION, Extrapolation, TRIAL, weakened } from '../../optimize/index.js';
import type { Context, TuckerPlan } from '../context.js';
import { totalPenalty } from '../context.js';
import { countDead } from './revival.js';
import { changedBlocks, sweeperOf } from './sweep.js';
import { ANNEALING } from './thresholds.js';

/** A sweep under the penalties times `multiple`. */
function sweeperAt(context: Context, plan: TuckerPlan, multiple: number): Descent['sweep'] {
  const { kernels, factors, coreConstraint } = context;
  const core = createCoreConstraint(kernels, withWeakerPenalties(coreConstraint.spec, multiple), factors.core.shape);
  return sweeperOf({ ...context, constraints: weakened(context, multiple), coreConstraint: core }, plan);
}

/** Sweeps under penalties that grow to their weights, so that none kills a component that has yet to find its direction. */
export function penaltyRaiser(context: Context, plan: TuckerPlan): () => void {
  const sweeps: Descent['sweep'][] = [];
  return () => {
    for (const [level, share] of CONTINUATION.entries()) {
      if (!context.takeSweep()) return;
      sweeps[level] ??= sweeperAt(context, plan, share);
      sweeps[level](() => {});
    }
  };
}

/** Sweeps under penalties that fall from `first` times their weights. It gives up, and says so, if a component dies. */
function anneal(context: Context, plan: TuckerPlan, first: number): boolean {
  const [{ factors, takeSweep }, { levels, perLevel }] = [context, ANNEALING];
  const [dead, extrapolation] = [countDead(context), new Extrapolation(context, { momentum: true })];
  const loop = { factors, blocks: changedBlocks(context), extrapolation };
  for (let level = levels; level > 0; level--) {
    const sweep = sweeperAt(context, plan, first ** (level / levels));
    extrapolation.reset();
    new Accelerated({ ...loop, sweep }).runRoughly(perLevel, () => countDead(context) <= dead && takeSweep());
    if (countDead(context) > dead) return false;
  }
  return true;
}

/**
 * A factor can change its basis against the core at no cost in fit, so the penalties alone choose among the bases, and
 * sweeps move that way only as fast as the penalties are strong. So a fit that takes long tries stronger ones for a while.
 */
export function offerAnnealing(context: Context, plan: TuckerPlan, loop: Accelerated): Escape {
  const { observations, settings, takeSweep } = context;
  let due: number = TRIAL.sweeps;
  return ({ objective }, { iterations }) => {
    if (iterations < due) return false;
    const [penalty, cost] = [totalPenalty(context), ANNEALING.levels * ANNEALING.perLevel.sweeps];
    due = Infinity;
    if (penalty < ANNEALING.worthwhile * objective || iterations + cost > settings.maxIterations) return false;
    const multiples = ANNEALING.shares.map((share) => (share * observations.normSquared) / penalty);
    const tried = multiples.filter((multiple) => multiple >= ANNEALING.leastMultiple && multiple < Infinity);
    if (!tried.length) return false;
    const goal = objective * (1 - TRIAL.slow);
    for (const first of tried) {
      let isWhole = false;
      const move = (): void => {
        isWhole = anneal(context.compressed ?? context, plan, first);
      };
      if (loop.attempt(move, goal, TRIAL.sweeps, () => isWhole && takeSweep()) === 'lower') return true;
    }
    loop.restart();
    return loop.lowest < goal;
  };
}
