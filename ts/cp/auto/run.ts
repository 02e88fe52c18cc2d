import type { Subproblems } from '../../data/index.js';
import { type Formulation, lossAdmm, type Majorant, majorization, normalEquations } from '../../data/index.js';
import { squared } from '../../losses/index.js';
import type { Sweeper } from '../../optimize/index.js';
import {
  Accelerated,
  balance,
  CONTINUATION,
  createSweeper,
  type Escape,
  Extrapolation,
  fastestUpdate,
  majorize,
  offerRevival,
  onFreeColumns,
  partyOf,
  warmUp,
  weakened,
} from '../../optimize/index.js';
import type { CpContext, CpPlan, CpSolver } from '../context.js';
import { planAuto, stagesBetweenSweeps } from './plan.js';
import { deadComponents, residualFits } from './residual-fit.js';
import { restarts } from './restarts.js';
import { reviver } from './revival.js';
import { WORTH_BALANCING } from './thresholds.js';

function rebalance({ factors, constraints, updated }: CpContext, worthwhile: number): void {
  const parties = updated.flatMap((mode) => partyOf(factors, mode, constraints[mode]) ?? []);
  balance(parties, worthwhile);
}

function accelerate(context: CpContext, { sweep }: Sweeper, stages: CpPlan['stages']): Accelerated {
  const { factors, updated, loss } = context;
  const revive = reviver(context);
  const positive = loss.beta !== undefined;
  return new Accelerated({
    factors,
    blocks: updated.map((mode) => factors.matrices[mode]),
    extrapolation: stages.includes('extrapolation') ? new Extrapolation(context, { positive }) : undefined,
    sweep,
    betweenSweeps(change) {
      if (stages.includes('revival')) revive();
      if (stages.includes('balancing') && change < Infinity) rebalance(context, WORTH_BALANCING * change);
    },
  });
}

/** The loop of `auto` on a least-squares problem that a start has made for itself. */
export function leastSquaresLoop(context: CpContext, data: Subproblems): Accelerated {
  const own = { ...context, loss: squared };
  return accelerate(own, createSweeper(own, data, onFreeColumns(fastestUpdate)), stagesBetweenSweeps(own));
}

function sweeperFor(context: CpContext, { method, stages }: CpPlan): Sweeper {
  const { source, loss } = context;
  const { beta = 2 } = loss;
  const majorants: Formulation<Majorant> = (own) => majorization(own, loss, beta);
  if (method === 'majorization') return createSweeper(context, source.subproblems(majorants), (c) => majorize(c, beta));
  const data = source.subproblems(method === 'least squares' ? normalEquations : (own) => lossAdmm(own, loss));
  if (stages.includes('warm-up')) warmUp(context, data);
  if (method !== 'least squares') data.endSweep();
  return createSweeper(context, data, onFreeColumns(fastestUpdate));
}

/** Sweeps under penalties that grow to their weights, so that none kills a component that has yet to find its direction. */
function raisePenalties(context: CpContext, data: Subproblems, { stages }: CpPlan): void {
  for (const share of CONTINUATION) {
    if (!context.takeSweep()) return;
    createSweeper(
      { ...context, constraints: weakened(context, share) },
      data,
      onFreeColumns(fastestUpdate),
    ).updateAll();
    if (stages.includes('balancing')) rebalance(context, 0);
  }
}

/** What the fit tries before it accepts a minimum. */
function escapesOf(
  context: CpContext,
  plan: CpPlan,
  loop: Accelerated,
  cost: number,
  squares: () => Subproblems,
): Escape[] {
  const { stages } = plan;
  const moves = residualFits(context, squares, () => stages.includes('balancing') && rebalance(context, 0));
  const revival = offerRevival(loop, context.takeSweep, () => deadComponents(context).length, moves);
  const search = restarts(context, plan, loop, cost);
  return [...(stages.includes('residual fits') ? [revival] : []), ...(stages.includes('restarts') ? [search] : [])];
}

/** The default solver. It minimises the same objective as the others, by whatever its plan expects to be fastest. */
export const auto: CpSolver = {
  options: [],
  accelerated: true,
  refuses: () => undefined,
  plan: planAuto,
  begin(context, plan) {
    const sweeper = sweeperFor(context, plan);
    let leastSquares = context.loss.quadratic && (sweeper.data as Subproblems);
    const squares = (): Subproblems => {
      leastSquares ??= context.source.subproblems(normalEquations);
      return leastSquares;
    };
    if (plan.stages.includes('continuation')) raisePenalties(context, squares(), plan);
    const loop = accelerate(context, sweeper, plan.stages);
    const escapes = escapesOf(context, plan, loop, sweeper.data.cost, squares);
    const first: Escape = (last, fit) => escapes.some((each) => each(last, fit));
    const { step, slowDown, conclude } = loop;
    return { sweeper, step, slowDown, conclude, escape: first, reported: (a) => loop.bestOf(a) };
  },
};
