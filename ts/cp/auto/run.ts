import type { Subproblems } from '../../data/index.js';
import { type Formulation, lossAdmm, type Majorant, majorization, normalEquations } from '../../data/index.js';
import { squared } from '../../losses/index.js';
import type { Sweeper } from '../../optimize/index.js';
import {
  Accelerated,
  balance,
  createSweeper,
  Extrapolation,
  fastestUpdate,
  majorize,
  onFreeColumns,
  partyOf,
  warmUp,
} from '../../optimize/index.js';
import type { CpContext, CpPlan, CpSolver } from '../context.js';
import { planAuto, stagesBetweenSweeps } from './plan.js';
import { restarts } from './restarts.js';
import { reviver } from './revival.js';
import { WORTH_BALANCING } from './thresholds.js';

function accelerate(context: CpContext, { sweep }: Sweeper, stages: CpPlan['stages']): Accelerated {
  const { factors, constraints, updated, loss } = context;
  const revive = reviver(context);
  const parties = () => updated.flatMap((mode) => partyOf(factors, mode, constraints[mode]) ?? []);
  const positive = loss.beta !== undefined;
  return new Accelerated({
    factors,
    blocks: updated.map((mode) => factors.matrices[mode]),
    extrapolation: stages.includes('extrapolation') ? new Extrapolation(context, { positive }) : undefined,
    sweep,
    betweenSweeps(change) {
      if (stages.includes('revival')) revive();
      if (stages.includes('balancing') && change < Infinity) balance(parties(), WORTH_BALANCING * change);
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

/** The default solver. It minimises the same objective as the others, by whatever its plan expects to be fastest. */
export const auto: CpSolver = {
  options: [],
  accelerated: true,
  refuses: () => undefined,
  plan: planAuto,
  begin(context, plan) {
    const sweeper = sweeperFor(context, plan);
    const loop = accelerate(context, sweeper, plan.stages);
    const search = plan.stages.includes('restarts') ? restarts(context, plan, loop, sweeper.cost) : undefined;
    return { sweeper, step: loop.step, conclude: loop.conclude, escape: search, reported: (a) => loop.bestOf(a) };
  },
};
