import { penaltyOf } from '../constraints/penalty.js';
import { reviver } from '../cp/auto/revival.js';
import type { Route } from '../cp/route.js';
import type { Misfit } from '../data/source.js';
import type { Matrix } from '../kernels/arrays.js';
import { balancer } from './balance.js';
import { Extrapolation } from './extrapolation.js';
import { relativeErrorOf, type Score, type Step } from './run.js';
import type { SweepContext } from './sweeper.js';

// Of the last sweep's gain. Rescaling discards the partial results that the next sweep would reuse.
const WORTHWHILE_SHARE = 0.1;

export interface Loop {
  iterate(): Step;
  /** The factors that the last iteration reported on. */
  reported(): readonly Matrix[];
  /** Leaves the factors to be returned in place, and feasible. */
  settle(): void;
}

export interface RestartableLoop extends Loop {
  /** Goes on from the best iterate, as `draw` changes it. That iterate is kept until one of the new ones beats it. */
  restart(draw: () => void): void;
  /** Of the last sweep, whether it was the best or not. */
  latestObjective(): number;
}

export function scoreOf({ factors, modes, observations }: SweepContext, { loss, squaredError }: Misfit): Score {
  const objective = modes.reduce(
    (total, { stack }, mode) =>
      total + penaltyOf(factors.kernelsOf(mode), stack, (measure) => measure(factors.matrices[mode])),
    loss,
  );
  return { relativeError: relativeErrorOf(squaredError, observations.normSquared), objective };
}

/** One iteration: each mode in turn. `between` runs after every update but the last. */
function sweep(context: SweepContext, { sweeper }: Route, between?: (mode: number) => void): Step {
  const { updated, state } = context;
  state.unsettled = false;
  for (const mode of updated) {
    sweeper.update(mode);
    if (mode !== updated[updated.length - 1]) between?.(mode);
  }
  const misfit = sweeper.endSweep();
  const score = scoreOf(context, misfit);
  state.relativeError = score.relativeError;
  const unsettled = state.unsettled || (misfit.drift ?? 0) > Math.max(state.tolerance, 1e-20);
  return { ...score, noise: misfit.noise, change: unsettled ? Infinity : undefined };
}

function projectAll({ factors, constraints }: SweepContext): void {
  constraints.forEach((constraint, mode) => {
    constraint.project(factors.matrices[mode]);
  });
  factors.changed();
}

/** A published method: nothing but its sweeps. */
export function plainLoop(context: SweepContext, route: Route): Loop {
  let last = context.observations.normSquared / 2;
  let swept = false;
  return {
    iterate() {
      const step = sweep(context, route);
      route.sweeper.judge(step.objective < last);
      last = step.objective;
      swept = true;
      return step;
    },
    reported: () => context.factors.matrices,
    settle() {
      if (!swept) projectAll(context);
    },
  };
}

/** Sweeps with extrapolation, revival and balancing. The first can raise the objective, so it reports and returns the best iterate. */
export function acceleratedLoop(context: SweepContext, route: Route, seed: number): RestartableLoop {
  const { kernels, factors, updated } = context;
  const extrapolation =
    route.extrapolation && updated.length ? new Extrapolation(context, route.extrapolation === 'positive') : undefined;
  const revive = reviver(context, seed);
  const balance = balancer(context);
  const kept: Matrix[] = updated.map((mode) => kernels.like(factors.matrices[mode]));
  let best: Step | undefined;
  let latest: Step | undefined;
  let improved = true;
  let change = Infinity;
  function restore(): void {
    updated.forEach((mode, i) => void kernels.copy(kept[i], factors.matrices[mode]));
    factors.changed();
  }
  function keepIfBest(): void {
    if (latest === best) updated.forEach((mode, i) => void kernels.copy(factors.matrices[mode], kept[i]));
  }
  return {
    restart(draw) {
      keepIfBest();
      if (latest !== best) restore();
      draw();
      revive();
      extrapolation?.reset();
      latest = undefined;
    },
    latestObjective: () => latest?.objective ?? Infinity,
    iterate() {
      // Left until now, so that a fit that stops has its best factors in place, and their equations at hand.
      keepIfBest();
      if (latest) extrapolation?.endSweep(improved);
      // A component that lies on missing entries alone can grow until it overflows.
      if (latest && latest !== best && !Number.isFinite(latest.relativeError)) restore();
      if (latest) revive();
      if (latest) balance(WORTHWHILE_SHARE * change);
      extrapolation?.beginSweep();

      const before = latest?.objective ?? Infinity;
      latest = sweep(context, route, (mode) => extrapolation?.push(mode));
      improved = latest.objective <= before + latest.noise;
      if (!best || (Number.isFinite(latest.relativeError) && latest.objective <= best.objective + latest.noise))
        best = latest;
      change = Math.abs(before - latest.objective);
      return { ...best, change: latest.change ?? change };
    },
    reported: () => factors.matrices.map((factor, mode) => (latest !== best && kept[updated.indexOf(mode)]) || factor),
    settle() {
      if (!best) return projectAll(context);
      if (latest !== best) restore();
    },
  };
}
