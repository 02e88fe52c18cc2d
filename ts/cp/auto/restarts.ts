import { range } from '../../kernels/index.js';
import { needsAdmm } from '../../losses/index.js';
import type { Accelerated, Escape } from '../../optimize/index.js';
import { TRIAL } from '../../optimize/index.js';
import type { CpContext, CpPlan } from '../context.js';
import { RESTARTS } from './thresholds.js';
import { sweepCost } from './work.js';

const { slow } = TRIAL;
/** Far from the numbers of the caller's own starts. */
const FIRST_ATTEMPT = 2 ** 24;

/** The component that is missed least once one mode has made up for it, and that loss as a share of ‖model‖². */
function weakestComponent({ kernels, factors, updated }: CpContext): { column: number; share: number } {
  using gram = kernels.scratch(factors.rank, factors.rank);
  using inverse = kernels.scratch(factors.rank, factors.rank);
  let [column, least] = [0, Infinity];
  for (const mode of updated) {
    const shift = 1e-12 * kernels.meanDiagonal(factors.gramWithout(mode, gram));
    if (!(shift > 0)) return { column, share: 0 };
    kernels.invertShifted(gram, kernels.matrixOf([shift]), inverse);
    for (const [r, norm] of factors.norms(mode).entries()) {
      const loss = norm ** 2 / inverse.data[r * (factors.rank + 1)];
      if (loss < least) [column, least] = [r, loss];
    }
  }
  return { column, share: least / (factors.normSquared() || 1) };
}

/**
 * A fit whose residual is large beside one of its components may be in a local minimum. Once it converges or crawls, it
 * is restarted with that component drawn anew and, if it is cheap, from random starts. The first to get lower goes on.
 */
export function restarts(
  context: CpContext,
  plan: CpPlan,
  loop: Accelerated,
  passCost: number,
  { warmUp, refit }: Record<'warmUp' | 'refit', () => void>,
): Escape {
  const { kernels, factors, updated, observations } = context;
  // ADMM on a loss settles late or never. Its trials begin with a warm-up, and show early where they lead.
  const isAdmm = needsAdmm(context.loss);
  const cost = sweepCost(context, passCost) + (isAdmm ? RESTARTS.admmEntryCost * observations.stored : 0);
  let [redrawn, fresh, lastSuccess, lastTried, done] = [0, 0, 0, Infinity, false];
  function startAfresh(): void {
    context.drawStart(FIRST_ATTEMPT + fresh);
    if (isAdmm) warmUp();
  }

  return ({ objective, relativeError, noise, change = Infinity, settled }, { iterations, converged }) => {
    const crawls = (settled || isAdmm) && change < slow * objective && iterations >= lastSuccess + TRIAL.sweeps;
    if (done || !(converged || crawls) || objective * slow <= noise) return false;
    done = true;
    const longest = Math.max(TRIAL.sweeps, isAdmm ? 0 : iterations);
    const cheap = cost * longest <= RESTARTS.cheapFit;
    const sweeps = cheap ? longest : Math.min(TRIAL.sweeps, Math.floor(iterations / 3));
    if (lastTried / objective - 1 < (cheap ? slow : RESTARTS.costlyGain)) return false;
    lastTried = objective;
    const attempt = (move: () => void, goal: number) => loop.attempt(move, goal, sweeps, context.takeSweep);
    loop.conclude();
    const { column, share } = weakestComponent(context);
    const worth = share / relativeError ** 2;
    const scales = range(factors.rank).map((r) => Number(r !== column));
    // Revival draws the component anew once it is zero. What a sample has missed lies in the worst-fitted slices.
    const isSampled = plan.start === 'sample';
    function drop(): void {
      factors.scaleColumns(updated[0], scales);
      if (isSampled) refit();
    }
    const redraws = worth < 1 && (isSampled || plan.stages.includes('revival')) && redrawn++ < RESTARTS.mostRedrawn;
    let outcome = redraws && attempt(drop, objective * (1 - slow)) === 'lower' ? 'lower' : 'behind';
    const doubts = cheap && worth < RESTARTS.trust[plan.start === 'gevd' ? 'gevd' : 'other'];
    // A warm-up takes its working space anew.
    const mayStart = (): boolean => (!isAdmm || kernels.canDouble) && fresh++ < RESTARTS.mostFresh && context.goesOn();
    while (outcome === 'behind' && doubts && mayStart()) outcome = attempt(startAfresh, objective);
    if (outcome === 'lower') [done, lastSuccess] = [false, iterations];
    else if (redraws || doubts) loop.restart();
    // Even a restart that failed may have ended a little lower, and has then yet to converge.
    return loop.lowest < objective;
  };
}
